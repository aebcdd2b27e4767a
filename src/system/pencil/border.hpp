#pragma once

#include <optional>
#include <vector>

#include "linalg/tall.hpp"

namespace ldlcare {

/// The few states that are appended to a mesh: lags that drive it, and integrators or filters that it drives.
/// Nothing returns to where it came from, so A is block triangular, and E does not couple the two parts. The
/// rest of the pencil is its interior. All functions are collective.
class Border {
 public:
  static constexpr Index most_states = 64;

  /// None if there are no such states, or too many.
  static std::optional<Border> find(Mat A, Mat E);

  [[nodiscard]] Index size() const { return units_.cols(); }
  /// The unit vectors of its states.
  [[nodiscard]] const Tall& units() const { return units_; }
  /// Its diagonal blocks.
  [[nodiscard]] const Small& A() const { return A_; }
  [[nodiscard]] const Small& E() const { return E_; }
  [[nodiscard]] ComplexVector eigenvalues() const;
  /// Its columns of A, or of Aᵀ, with zeros in its own rows.
  [[nodiscard]] const Tall& coupling(bool transposed) const { return transposed ? sensed_ : driven_; }

  [[nodiscard]] Matrix interior_block(Mat M) const;
  /// The interior's rows of a block, and back with zeros for the others.
  [[nodiscard]] Tall interior_rows(const Tall& V) const;
  [[nodiscard]] Tall padded(const Tall& interior) const;
  [[nodiscard]] Tall without_own_rows(const Tall& V) const { return padded(interior_rows(V)); }

  /// A solve with A + σE, or its transpose, has three parts. This gives the right-hand side of the interior.
  [[nodiscard]] Tall eliminate(Complex shift, Tall W, bool transposed) const;
  /// And this completes the interior's padded solution V.
  [[nodiscard]] Tall complete(Complex shift, const Tall& W, Tall V, bool transposed) const;

 private:
  Border(const Rows& rows, const std::vector<bool>& is_own);
  [[nodiscard]] Small solve_own(Complex shift, const Small& W, bool transposed) const;

  std::vector<PetscInt> interior_;  ///< this rank's, from 0
  Rows interior_layout_;
  Tall units_;
  Small A_;
  Small E_;
  Tall driven_;
  Tall sensed_;
};

}  // namespace ldlcare
