#pragma once

#include "methods/adi/shift_batch.hpp"
#include "methods/context.hpp"

namespace ldlcare {

/// Chooses the shifts of a sequence of steps. While progress is slow, as for lightly damped systems, it
/// projects onto more solutions and reuses shifts less. All calls are collective.
class ShiftPlanner {
 public:
  /// A step is given up once its batch and the substitutes have failed so many times.
  static constexpr int most_tries = 6;

  /// `given` shifts are used in turn; without any, they come from the projected residual.
  ShiftPlanner(Context& context, std::vector<Complex> given);

  /// Schedules these shifts before any other, even nearer to the axis than it would go by itself.
  void begin_with(Batch shifts);
  /// Schedules each cached shift once, before any other. They cost no factorization and span the spectrum.
  void begin_with_cached();
  [[nodiscard]] bool has_scheduled() const { return !scheduled_.empty(); }

  /// The shifts for the residual W T Wᵀ, the closed loop A − BK and the quadratic term B G Bᵀ.
  [[nodiscard]] Batch next(const Tall& W, const Vector& T, const Tall& Kt, const Small& G);
  /// Evicts the shifts that have followed a mode toward the axis in vain. They would spoil later solves.
  void forget_shifts_near_axis();

  /// Another shift in place of a batch whose step failed for the `count`th time.
  [[nodiscard]] Batch substitute(const Batch& failed, int count) const;
  /// Takes in a step's solutions, and the factor by which it shrank the residual.
  void record(const ShiftedSolutions& solutions, double contraction);

 private:
  [[nodiscard]] Batch next_given();
  [[nodiscard]] Batch next_for_candidates(int most_stretches);
  [[nodiscard]] std::vector<ShiftCandidate> first_guess(const Tall& W, const Tall& Kt) const;
  [[nodiscard]] BatchRules rules() const;
  [[nodiscard]] double usual_least_damping() const;
  void follow_slow_mode(const Tall& W, const Tall& Kt);

  Context& context_;
  std::vector<Complex> given_;
  std::size_t position_ = 0;      ///< in `given_`
  std::vector<Batch> scheduled_;  ///< the next one last
  ShiftProjection projection_;
  std::vector<ShiftCandidate> candidates_;
  std::vector<AssignedShift> stretches_;  ///< each use of a cached shift beyond the reuse distance
  double least_damping_;
  std::optional<AssignedShift> held_back_;  ///< a shift of the last step that lay at about that distance
  std::optional<AssignedShift> followed_;
  Index columns_since_projection_ = 0;
  int effort_ = 0;  ///< each level doubles the projection space
  int solves_in_period_ = 0;
  double contraction_in_period_ = 1;
};

}  // namespace ldlcare
