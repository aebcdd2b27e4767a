#pragma once

#include <memory>

#include "factor/polynomial.hpp"
#include "linalg/tall.hpp"

namespace ldlcare {

class Border;
class Projector;
class SecondOrder;

/// The pencil (A, E). The iterations need only Aᵀ and Eᵀ, so those are stored, as AIJ matrices whose rows
/// and columns are distributed alike.
class Pencil {
 public:
  /// From the transposes; a null Et is the identity. It recognizes the structure of a singular E, and throws
  /// InputError for one that it cannot project. Collective.
  Pencil(Matrix At, Matrix Et);
  /// The same from either (A, E) or (Aᵀ, Eᵀ). A matrix that needs no transposing is shared, not copied.
  enum class Given { plain, transposed };
  Pencil(Matrix A, Matrix E, Given given);
  Pencil(const Pencil&) = delete;
  Pencil& operator=(const Pencil&) = delete;
  ~Pencil();

  /// The pencil (Aᵀ, Eᵀ). Collective.
  [[nodiscard]] std::shared_ptr<const Pencil> transposed() const;

  [[nodiscard]] const Rows& rows() const { return rows_; }
  [[nodiscard]] MPI_Comm comm() const { return rows_.comm; }
  [[nodiscard]] Mat At() const { return At_; }
  /// Never null.
  [[nodiscard]] Mat Et() const { return Et_; }

  [[nodiscard]] bool E_is_identity() const { return E_is_identity_; }
  /// Whether A and E are both symmetric.
  [[nodiscard]] bool is_symmetric() const { return A_is_symmetric_ && E_is_symmetric_; }
  /// Whether E is known to be symmetric positive definite.
  [[nodiscard]] bool E_is_definite() const { return E_is_definite_; }
  /// The infinity norms of Aᵀ and Eᵀ.
  [[nodiscard]] double A_size() const { return A_size_; }
  [[nodiscard]] double E_size() const { return E_size_; }

  /// AᵀV and EᵀV. Collective.
  [[nodiscard]] Tall At_times(const Tall& V) const;
  [[nodiscard]] Tall Et_times(const Tall& V) const;
  /// AV and EV. Collective.
  [[nodiscard]] Tall A_times(const Tall& V) const;
  [[nodiscard]] Tall E_times(const Tall& V) const;

  /// The second-order system behind the matrices as they were given; null if there is none.
  [[nodiscard]] const std::shared_ptr<const SecondOrder>& second_order() const { return second_order_; }
  /// The states that are appended to that system; null if there are none.
  [[nodiscard]] const Border* border() const;
  /// Whether At() and Et() are the transposes of the given matrices, as they are unless the equation is dual.
  [[nodiscard]] bool holds_users_transposes() const { return holds_users_transposes_; }
  /// What a solve with Aᵀ + σEᵀ has to factor. Collective.
  [[nodiscard]] MatrixPolynomial polynomial() const;

  /// Whether E is singular, so that the projected equation is solved.
  [[nodiscard]] bool is_descriptor() const { return projector_ != nullptr; }
  /// The number of finite eigenvalues.
  [[nodiscard]] Index finite_size() const;
  /// W ← P_rᵀ W, with the right spectral projector onto the finite eigenvalues. Collective.
  void project(Tall& W) const;
  /// Makes the rows of L that Eᵀ ignores, such as a flow's pressures, fit the others: they are those for
  /// which AᵀL needs no projection. An iteration lets them drift, which the projected residual does not see.
  /// Collective.
  void restore_algebraic_rows(Tall& L) const;
  /// The limit of C (sE − A)⁻¹ B for s → ∞; InputError if there is none. Collective.
  [[nodiscard]] Small feedthrough(const Tall& B, const Tall& Ct) const;

 private:
  Pencil() = default;

  Matrix At_;
  Matrix Et_;
  Rows rows_;
  bool E_is_identity_ = false;
  bool A_is_symmetric_ = false;
  bool E_is_symmetric_ = false;
  bool E_is_definite_ = false;
  double A_size_ = 0;
  double E_size_ = 0;
  bool holds_users_transposes_ = true;
  std::shared_ptr<const SecondOrder> second_order_;
  std::unique_ptr<Projector> projector_;
};

}  // namespace ldlcare
