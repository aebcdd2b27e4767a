#pragma once

#include <memory>
#include <optional>

#include "driver/workspace.hpp"
#include "tasks/state_weight/state_weight.hpp"

namespace ldlcare {

/// A checked equation with its form resolved, in the user's numbering. If it is `dual`, all but A and E
/// belong to the dual system. R may be singular. All calls are collective.
struct GeneralForm {
  /// `whole_state` is what weighs_whole_state says of the problem. Throws InputError.
  GeneralForm(const Problem& problem, bool whole_state);

  /// The same in continuous time and Form::general, without the `whole` part of the weight.
  [[nodiscard]] Problem problem() const;
  /// (CᵀQC + whole) V
  [[nodiscard]] Tall weight_times(const Tall& V) const;
  /// M V and Mᵀ V, the other way round if it is `dual`, for a matrix that is made from A and E.
  [[nodiscard]] Tall times(Mat M, const Tall& V) const;
  [[nodiscard]] Tall transposed_times(Mat M, const Tall& V) const;
  [[nodiscard]] const Rows& rows() const { return B.rows(); }
  [[nodiscard]] MPI_Comm comm() const { return B.comm(); }

  Matrix A;
  Matrix E;  ///< may be null
  bool dual = false;
  Tall B;
  Tall Ct;
  Tall S;
  Small Q;
  Small R;
  std::optional<Tall> K0t;
  std::shared_ptr<const StateWeight> whole;
  Form form = Form::general;
  double gamma = 0;
  Index disturbances = 0;  ///< the first inputs, which play against the others: all of them for br and pr
  std::map<std::string, std::string> origins;
};

/// Kᵀ of a given solution, if it has a K of the right size. Throws InputError for a NaN or Inf.
std::optional<Tall> given_feedback(const GeneralForm& equation, const Solution& given);

/// What hinf, br and pr ask beyond a stabilizing solution: the best controls must stabilize the plant without
/// the help of the disturbances, which holds just if X ≥ 0. None if they do.
std::optional<Outcome> test_without_disturbances(Workspace& workspace, const GeneralForm& equation,
                                                 const Tall& Kt, const Settings& settings);

void add_work(Work& total, const Work& more);

/// Gives a solution the reason and the message. A failure takes back what was known of its stability.
void conclude(Solution& solution, const Outcome& outcome);

/// The failure of hinf, br or pr for this cause.
Outcome beyond_reach_of_form(const GeneralForm& equation, const std::string& cause);

}  // namespace ldlcare
