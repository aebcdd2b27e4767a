#pragma once

#include <memory>
#include <optional>

#include "factor/panels/pattern.hpp"
#include "linalg/small.hpp"
#include "petsc/compressed_rows.hpp"
#include "petsc/linear_solver.hpp"

namespace ldlcare {

/// M = L Uᵀ in the order of a PanelPattern. U is empty if it is L.
struct PanelFactors {
  Vector L;
  Vector U;
};

/// Gaussian elimination without pivoting for the matrices of one pattern, on one rank, by SuiteSparse.
class Elimination {
 public:
  /// Whether this build has the library.
  static bool is_available();
  using Appraisal = std::function<bool(const LinearSolver::Size&)>;
  /// For the pattern of M + Mᵀ, in the order of minimum degree, or of nested dissection if that pays for a
  /// factor of this size. Null if the library is missing or cannot take so large a matrix.
  static std::unique_ptr<const Elimination> analyze(const CompressedRows& M, bool is_symmetric,
                                                    const Appraisal& dissection_pays);

  Elimination() = default;
  Elimination(const Elimination&) = delete;
  Elimination& operator=(const Elimination&) = delete;
  virtual ~Elimination() = default;

  [[nodiscard]] virtual const PanelPattern& pattern() const = 0;
  /// Of a Cholesky factor, without the zeros that fill the panels.
  [[nodiscard]] virtual LinearSolver::Size size() const = 0;
  /// For a matrix within the pattern. None unless all pivots are positive and the memory suffices.
  [[nodiscard]] virtual std::optional<PanelFactors> cholesky(const CompressedRows& M) const = 0;
  /// The same, for matrices that all have one pattern.
  [[nodiscard]] virtual std::optional<PanelFactors> lu(const CompressedRows& M) const = 0;
};

}  // namespace ldlcare
