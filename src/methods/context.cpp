#include "methods/context.hpp"

#include <algorithm>

#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

double factored_norm(const Small& R, const Small& T) { return symmetric_norm2(R * T * R.transpose()); }

}  // namespace

Run::Run(const Equation& equation, const Settings& settings, OpenLoop& open_loop)
    : equation(equation), settings(settings), open_loop(open_loop), start_(MPI_Wtime()) {
  const Small R = triangular_factor(side_by_side({equation.Ct, equation.S}));
  output_norm_ = agreed(comm(), factored_norm(R.leftCols(equation.Q.cols()), equation.Q));
  constant_norm_ = agreed(comm(), factored_norm(R, block_diagonal(equation.Q, -equation.R_inverse)));
  if (constant_norm_ <= 100 * epsilon * output_norm_) constant_norm_ = 0;
  rescale(Tall(equation.rows(), equation.B.cols()));
}

void Run::rescale(const Tall& Kt) {
  scale_ = constant_norm_;
  if (scale_ > 0) return;
  scale_ = std::max(output_norm_, agreed(comm(), factored_norm(triangular_factor(Kt), equation.R)));
  if (!(scale_ > 0)) scale_ = 1;
}

void Run::begin_method(const std::string& name) {
  if (!record.method.ends_with(name)) record.method += (record.method.empty() ? "" : "+") + name;
}

void Run::add_note(const std::string& note) {
  if (std::find(record.notes.begin(), record.notes.end(), note) == record.notes.end())
    record.notes.push_back(note);
}

void Run::log_step(double residual_norm, int inner_steps, double step_size) {
  log_step(Step{residual_norm / scale_, seconds(), inner_steps, step_size});
}

void Run::log_step(const Step& step) {
  record.history.push_back(step);
  if (settings.monitor) settings.monitor(static_cast<int>(record.history.size()), step);
}

void Run::poll() const {
  if (!settings.control) return;
  const auto action = static_cast<Action>(max_over(comm(), static_cast<int>(settings.control())));
  if (action == Action::stop) throw Interrupted{};
  if (action == Action::snapshot && snapshot) snapshot();
}

void Run::spend(double work) {
  if (!has_budget()) return;
  budget_ -= agreed(comm(), work);
  if (budget_ < 0) throw OverBudget{};
}

Outcome out_of_steps(const std::string& method, int steps, double res1, const std::string& option) {
  return {Reason::diverged_iterations, method + " reached its limit of " + std::to_string(steps) +
                                           " steps at res1 = " + text(res1, 2) + "; raise " + option +
                                           " or -care_tol"};
}

}  // namespace ldlcare
