#pragma once

#include "ldlcare/settings.hpp"
#include "methods/failure.hpp"
#include "methods/iterate.hpp"
#include "shifted/open_loop.hpp"

namespace ldlcare {

/// Thrown on every rank by Run::poll when the user asks to stop.
struct Interrupted {};

/// Thrown on every rank by Run::spend when the budget is used up.
struct OverBudget {};

/// What the parts of one solve share: the equation, the settings, the cache and the record.
class Run {
 public:
  /// Collective.
  Run(const Equation& equation, const Settings& settings, OpenLoop& open_loop);

  const Equation& equation;
  const Settings& settings;
  OpenLoop& open_loop;
  /// All of the result but the matrices, filled as the solve goes.
  Solution record;
  /// Saves the accepted iterate, for Action::snapshot.
  std::function<void()> snapshot;
  /// Where a projected Hamiltonian suggested eigenvalues on the imaginary axis.
  std::vector<double> suspect_frequencies;
  /// For an X that is only a means to an end: a residual near the tolerance is then neither confirmed by a QR
  /// nor, if rounding explains it, polished.
  bool tolerates_rounding = false;

  [[nodiscard]] MPI_Comm comm() const { return equation.comm(); }
  [[nodiscard]] double seconds() const { return MPI_Wtime() - start_; }
  /// ‖CᵀQC − SR⁻¹Sᵀ‖₂, or 0 if that is only rounding.
  [[nodiscard]] double constant_norm() const { return constant_norm_; }
  /// The denominator of res1: the constant term or, if that is zero, the larger of CᵀQC and KᵀRK, or 1.
  [[nodiscard]] double scale() const { return scale_; }
  /// Updates `scale` for this feedback. Collective.
  void rescale(const Tall& Kt);
  /// The tolerance on ‖Ric(X)‖₂.
  [[nodiscard]] double tolerance() const { return settings.tolerance * scale_; }
  /// The user's limit on outer steps, or else the method's.
  [[nodiscard]] int most_steps(int usual) const {
    return settings.max_steps > 0 ? settings.max_steps : usual;
  }

  void begin_method(const std::string& name);
  void add_note(const std::string& note);
  /// Records an outer step that left this ‖Ric(X)‖₂, and tells the monitor.
  void log_step(double residual_norm, int inner_steps, double step_size = 1);
  void log_step(const Step& step);
  /// Serves Settings::control. Collective.
  void poll() const;
  /// Limits the work from now on, as work_model.hpp counts it; infinity lifts the limit.
  void set_budget(double work) { budget_ = work; }
  [[nodiscard]] bool has_budget() const { return budget_ < std::numeric_limits<double>::infinity(); }
  /// Announces work that is about to be done. Collective.
  void spend(double work);

 private:
  double start_;
  double constant_norm_ = 0;
  double output_norm_ = 0;
  double scale_ = 1;
  double budget_ = std::numeric_limits<double>::infinity();
};

/// The failure of a method that used up its steps.
Outcome out_of_steps(const std::string& method, int steps, double res1, const std::string& option);

}  // namespace ldlcare
