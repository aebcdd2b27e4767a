#include "driver/job.hpp"

#include "assess/accuracy/continuous_measure.hpp"
#include "methods/sizes.hpp"
#include "report/findings.hpp"

namespace ldlcare {
namespace {

Settings with_small_factors(Settings settings, const Equation& equation, const Request& request) {
  if (fits_dense(equation) && (equation.user_scales || request.transform != nullptr))
    settings.feedback_only = false;
  return settings;
}

}  // namespace

Job::Job(Workspace& workspace, const Problem& problem, const Settings& given, const Request& asked)
    : request(asked),
      returns_factors(!given.feedback_only),
      internal(workspace.internal_form(problem, given)),
      settings(with_small_factors(given, internal.equation, request)),
      terms(request.terms.value_or(
          Terms{problem.form, problem.gamma, problem.dual, internal.equation.disturbances})),
      journal(internal.equation.comm(), settings),
      context(internal.equation, settings, workspace.open_loop(), journal.observer()) {
  internal.equation.form = terms.form;
  internal.equation.disturbances = terms.disturbances;
  context.open_loop.finish_equation();
  if (workspace.supports() > 0) journal.add_note(note::supports(workspace.supports()));

  if (request.transform != nullptr && !settings.feedback_only) {
    measure = request.transform->measure(context, internal.frame);
  } else if (internal.equation.user_scales) {
    auto rescaled = std::make_unique<RescaledMeasure>(context);
    context.magnification = rescaled->magnification();
    measure = std::move(rescaled);
  } else {
    measure = std::make_unique<ContinuousMeasure>(context);
  }
  context.relative_tolerance *= request.depth / own_residual_factor();
}

Assessment Job::assess_own_residual(const Iterate& x) const {
  Assessment found{{.basis = Accuracy::Basis::own_residual}, x.Kt, std::nullopt, x.X.trace_BXB};
  if (x.is_bare_feedback) return found;
  found.internal_norm = norm2(x.residual);
  found.residuals.res1 = own_residual_factor() * found.internal_norm / context.scale();
  return found;
}

}  // namespace ldlcare
