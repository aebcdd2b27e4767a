#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "ldlcare/settings.hpp"

namespace ldlcare::cli {

/// Where checkpoints go without -checkpoint.
std::string default_checkpoint(const std::optional<std::string>& output);

/// Saves a running solve on SIGUSR1 and at an interval, and stops it on SIGTERM and SIGINT.
class Checkpoints {
 public:
  /// Reads -checkpoint and -checkpoint_interval.
  explicit Checkpoints(const std::optional<std::string>& output);

  [[nodiscard]] const std::string& path() const { return path_; }
  /// False if only a signal that nobody has announced could lead to a checkpoint.
  [[nodiscard]] bool expected() const { return expected_; }

  /// Starts the clock and takes the signals over. `options` goes into the files. This must outlive the solve.
  void watch(Settings& settings, const std::string& options);

 private:
  [[nodiscard]] Action poll() const;
  void save(const Solution& snapshot, const std::string& options);

  std::string path_;
  std::chrono::duration<double> interval_{0};  ///< zero for none
  bool expected_ = false;
  std::chrono::steady_clock::time_point last_{};
};

}  // namespace ldlcare::cli
