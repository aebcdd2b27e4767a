#pragma once

#include <optional>
#include <string>

namespace ldlcare {

/// Sets an option for its lifetime, unless the user did and `force` is false. It is how defaults reach the
/// objects that PETSc makes and configures deep inside a set-up, such as MUMPS or a multigrid level.
class TemporaryOption {
 public:
  TemporaryOption(std::string name, const std::string& value, bool force = false);
  TemporaryOption(std::string name, int value, bool force = false)
      : TemporaryOption(std::move(name), std::to_string(value), force) {}
  TemporaryOption(const TemporaryOption&) = delete;
  TemporaryOption& operator=(const TemporaryOption&) = delete;
  ~TemporaryOption();

 private:
  std::string name_;
  std::optional<std::string> previous_;
  bool is_set_;
};

}  // namespace ldlcare
