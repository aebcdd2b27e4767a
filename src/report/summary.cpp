#include "ldlcare/report.hpp"

#include <cmath>
#include <iomanip>
#include <sstream>

#include "petsc/collective.hpp"
#include "petsc/options.hpp"
#include "petsc/text.hpp"
#include "petsc/viewer.hpp"
#include "report/summary_line.hpp"

namespace ldlcare {
namespace {

/// The lines about the matrices of a solution that has some.
std::string factor_summary(const Solution& solution) {
  const Residuals& residuals = solution.residuals;
  const std::string others =
      residuals.from_factors ? "true; res2 " + text(residuals.res2, 3) + ", res3 " + text(residuals.res3, 3)
                             : "implicit: the iteration's own";
  std::ostringstream trace;
  trace << std::scientific << std::setprecision(8) << solution.trace_BXB;
  PetscInt columns = 0;
  if (solution.L != nullptr) check(MatGetSize(solution.L, nullptr, &columns));
  const Stability& stability = solution.stability;
  return summary_line("res1", text(residuals.res1, 3) + " (" + others + ")") +
         (std::isnan(solution.error_estimate)
              ? ""
              : summary_line("error_estimate", text(solution.error_estimate, 2))) +
         summary_line("trace_BXB", trace.str()) +
         summary_line("columns", solution.L != nullptr ? std::to_string(columns) : "none: feedback only") +
         summary_line("stability", to_string(stability.evidence) +
                                       (stability.detail.empty() ? "" : ": " + stability.detail));
}

std::string plan_lines(const Solution& solution) {
  std::string lines;
  for (const std::string& step : solution.plan) lines += summary_line(lines.empty() ? "plan" : "", step);
  return lines;
}

std::string reason_line(const Solution& solution) {
  return std::string("CARE solve ") + (solution.converged() ? "converged" : "did not converge") + " due to " +
         to_string(solution.reason) + "; iterations " + std::to_string(solution.history.size()) + "\n";
}

}  // namespace

std::string summary(const Solution& solution) {
  std::string lines;
  if (!solution.method.empty()) lines += summary_line("method", solution.method);
  lines += summary_line("reason", to_string(solution.reason));
  for (const std::string& note : solution.notes) lines += summary_line("note", note);
  if (solution.K != nullptr) lines += factor_summary(solution);
  if (!solution.history.empty()) lines += summary_line("steps", std::to_string(solution.history.size()));
  const Work& work = solution.work;
  if (work.solves > 0)
    lines += summary_line("factorizations", std::to_string(work.factorizations) + " (shifted solves " +
                                                std::to_string(work.solves) + ", groups " +
                                                std::to_string(work.groups) + ")");
  if (work.iterations > 0) lines += summary_line("GMRES steps", std::to_string(work.iterations));
  return lines + summary_line("time", text(solution.seconds, 4) + " s");
}

std::function<void(const Solution&)> report_from_options(MPI_Comm comm, const Settings& settings) {
  const OptionViewer view(comm, "-care_view");
  const OptionViewer reason(comm, "-care_converged_reason");
  const bool must_converge = flag_option("-care_error_if_not_converged").value_or(false);
  std::string heading = "CARE Object: " + std::to_string(size_of(comm)) + " MPI processes\n";
  std::istringstream options(to_string(settings));
  for (std::string line; std::getline(options, line);) heading += "  " + line + "\n";
  return [=](const Solution& solution) {
    reason.print(reason_line(solution));
    if (view) view.print(heading + plan_lines(solution) + summary(solution));
    if (must_converge && !solution.converged()) throw ConvergenceError(solution);
  };
}

}  // namespace ldlcare
