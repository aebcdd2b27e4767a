#pragma once

#include "linalg/small.hpp"

namespace ldlcare::dense {

/// The Schur form W A V = T, W E V = I of a pencil with an invertible E. All NaN if it cannot be computed.
///
/// Blocks of complex vectors, one for each eigenvalue, are packed as in LAPACK: the two columns of a
/// conjugate pair hold the real and the imaginary part of the first one's vector.
class SchurForm {
 public:
  SchurForm(const Small& A, const Small& E);

  [[nodiscard]] const ComplexVector& values() const { return values_; }
  /// The index of the eigenvalue with the largest real part, and that part.
  [[nodiscard]] Index rightmost() const;
  [[nodiscard]] double abscissa() const { return values_(rightmost()).real(); }

  /// The X of AᵀXE + EᵀXA + F = 0, by the Bartels–Stewart method.
  [[nodiscard]] Small solve_lyapunov(const Small& F) const;

  [[nodiscard]] Small left_eigenvectors() const;
  /// (iωE − A)⁻¹ z for each packed vector z, at the frequency ω = Im λ of its eigenvalue.
  [[nodiscard]] Small respond(const Small& Z) const;
  /// iω z
  [[nodiscard]] Small times_frequency(const Small& Z) const;

  /// For each eigenvalue, the vectors for which wᴴ (iωE − A) x = gap is smallest according to the Schur
  /// form, with unit length in its coordinates.
  struct Gaps {
    Small w;
    Small x;
    Vector gap;
  };
  [[nodiscard]] Gaps gaps_to_axis() const;

  /// Re yᴴz for each eigenvalue, and its vector's norm.
  [[nodiscard]] Vector dots(const Small& Y, const Small& Z) const;
  [[nodiscard]] Vector norms(const Small& Z) const;
  /// The vectors at unit length; a zero vector stays.
  [[nodiscard]] Small normalized(const Small& Z) const;
  /// The moduli of the entries, in both columns of a pair.
  [[nodiscard]] Small moduli(const Small& Z) const;

 private:
  [[nodiscard]] Small schur_left_eigenvectors() const;
  [[nodiscard]] bool starts_pair(Index j) const { return values_(j).imag() > 0; }

  Small W_;
  Small T_;
  Small V_;
  ComplexVector values_;
  Small rotation_;  ///< Z · rotation_ = iω Z
};

/// The inner products of corresponding columns.
Vector column_dots(const Small& Y, const Small& Z);

}  // namespace ldlcare::dense
