#pragma once

#include <memory>

#include "assess/accuracy/measure.hpp"
#include "driver/journal.hpp"
#include "driver/workspace.hpp"
#include "report/terms.hpp"

namespace ldlcare {

/// Stands between a problem and the user's equation, if that is another one with the same X. Its gains are in
/// the user's numbering and units. All calls are collective.
class Transform {
 public:
  Transform() = default;
  Transform(const Transform&) = delete;
  Transform& operator=(const Transform&) = delete;
  virtual ~Transform() = default;

  /// It refers to the arguments.
  [[nodiscard]] virtual std::unique_ptr<Measure> measure(const Context& context,
                                                         const InternalFrame& frame) const = 0;
  /// The user's Kᵀ, and the trace of their BᵀXB, from the problem's Kᵀ.
  [[nodiscard]] virtual Tall users_gain(const Tall& Kt) const = 0;
  [[nodiscard]] virtual double trace_BXB(const Tall& Kt) const = 0;
  /// What else keeps the solution with this gain from being the user's.
  [[nodiscard]] virtual std::optional<Failure> reject(const Tall& Kt) const = 0;
  /// The failure, or a cause of it that only the transform knows.
  [[nodiscard]] virtual Failure explain(const Failure& failure) const = 0;
};

/// What a task asks of a solve, beyond the problem and the settings.
struct Request {
  std::optional<Terms> terms{};  ///< if they are not the problem's
  const Transform* transform = nullptr;
  /// The methods aim at this share of the tolerance.
  double depth = 1;
  /// For a Gramian, which the reduction judges beside the other one. Its error is not estimated, and a
  /// residual that rounding explains is not worked on.
  bool is_gramian = false;
};

/// The parts of one solve or verification. It refers to the workspace. All calls are collective.
class Job {
 public:
  Job(Workspace& workspace, const Problem& problem, const Settings& given, const Request& asked);

  const Request request;
  const bool returns_factors;
  InternalForm internal;
  /// As given, except that a small X is kept wherever the user's terms cannot be measured without it.
  const Settings settings;
  const Terms terms;
  Journal journal;
  Context context;
  std::unique_ptr<Measure> measure;

  /// The figures that need no L.
  [[nodiscard]] Assessment assess_own_residual(const Iterate& x) const;

 private:
  /// Without an X nothing can show the user's res1, so the iteration's own counts with the full
  /// magnification.
  [[nodiscard]] double own_residual_factor() const {
    return settings.feedback_only ? context.magnification : 1;
  }
};

}  // namespace ldlcare
