#pragma once

#include "shifted/definite_solves.hpp"
#include "shifted/shifted_solver.hpp"
#include "system/pencil/magnitudes.hpp"

namespace ldlcare {

/// Real parts below this are zero up to the rounding of rows of A that have this size beside those of E.
inline double axis_width_at(double rate) { return 10 * epsilon * rate; }

/// All that is costly and depends on the pencil alone. Each part is made, collectively, when it is first
/// asked for, and serves every later equation on that pencil.
class OpenLoop {
 public:
  /// The choice between factorizations and iteration goes by the `expected` back end. Collective.
  OpenLoop(std::shared_ptr<const Pencil> pencil, int groups, double cache_bytes,
           BackEnd expected = BackEnd::panels);

  [[nodiscard]] const std::shared_ptr<const Pencil>& pencil() const { return pencil_; }
  /// A typical size of the largest eigenvalues.
  [[nodiscard]] double frequency_scale() const { return frequency_scale_; }
  /// That of the usual rows.
  [[nodiscard]] double axis_width() const { return axis_width_at(frequency_scale_); }

  ShiftedSolver& shifted();
  const Magnitudes& magnitudes();
  DefiniteSolves& definite_solves();
  /// Whether the user has limited the memory for factorizations.
  [[nodiscard]] bool has_cache_budget() const { return cache_bytes_ > 0; }
  /// Turns to the pencil (Aᵀ, Eᵀ), and keeps the factorizations. Collective.
  void transpose();
  /// As ShiftedSolver::take_notes.
  std::vector<std::string> take_notes();
  /// Forgets what depends on B, and returns the work done since the last call.
  Work finish_equation();

 private:
  std::shared_ptr<const Pencil> pencil_;
  int groups_;
  double cache_bytes_;
  BackEnd expected_;
  double frequency_scale_;
  std::optional<ShiftedSolver> shifted_;
  std::optional<Magnitudes> magnitudes_;
  std::optional<DefiniteSolves> definite_solves_;
};

/// Transposes an open loop for its own lifetime.
class Transposition {
 public:
  explicit Transposition(OpenLoop& open_loop) : open_loop_(open_loop) { open_loop_.transpose(); }
  Transposition(const Transposition&) = delete;
  Transposition& operator=(const Transposition&) = delete;
  ~Transposition() { open_loop_.transpose(); }

 private:
  OpenLoop& open_loop_;
};

}  // namespace ldlcare
