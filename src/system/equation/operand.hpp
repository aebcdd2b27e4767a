#pragma once

#include <string>

#include "ldlcare/problem.hpp"
#include "linalg/tall.hpp"

namespace ldlcare {

/// One matrix of a Problem, with the checks that turn it into our types. Every function that reads it is
/// collective and throws InputError with its name, its file and the cause.
class Operand {
 public:
  Operand(const Problem& problem, std::string name, Mat matrix);

  /// False also for a 0 × 0 matrix, which is how MATLAB leaves one out.
  [[nodiscard]] bool given() const { return rows_ > 0 || columns_ > 0; }
  /// Such as "B (plant/B.mtx)".
  [[nodiscard]] const std::string& label() const { return label_; }
  /// Throws "B (plant/B.mtx) <cause>".
  [[noreturn]] void refuse(const std::string& cause) const;

  /// Whether it is absent or equal to the default. A scalar or a vector of ones counts as the identity.
  [[nodiscard]] bool is_zero() const;
  [[nodiscard]] bool is_identity() const;

  /// An n × n matrix as AIJ.
  [[nodiscard]] Matrix square(const Rows& rows) const;
  /// An n × k matrix, and the transpose of a k × n one. A negative `width` allows any k.
  [[nodiscard]] Tall tall(const Rows& rows, Index width = -1) const;
  [[nodiscard]] Tall wide(const Rows& rows, Index width = -1) const;
  /// A small matrix; zero if absent. `meaning` says where the shape comes from.
  [[nodiscard]] Small small(Index rows, Index columns, const std::string& meaning) const;
  /// An exactly symmetric weight, from a matrix, a diagonal or a scalar; the identity if absent.
  [[nodiscard]] Small weight(Index size, const std::string& meaning) const;

 private:
  void require_distributed() const;
  void require_shape(Index rows, Index columns, const std::string& meaning) const;
  void require_finite(const Small& block, Index first_row, bool transposed) const;
  [[noreturn]] void refuse_entry(Index row, Index column, double value) const;
  [[nodiscard]] Tall read_long(const Rows& rows, Index width, bool transposed) const;
  [[nodiscard]] Small replicated() const;

  std::string name_;
  std::string label_;
  MPI_Comm comm_;
  Matrix matrix_;
  Index rows_ = 0;
  Index columns_ = 0;
};

enum class BlockRows { equations, unknowns };
/// Gets the name of a block, the block as n × k, and what its rows stand for.
using BlockChange = std::function<Tall(const char*, Tall, BlockRows)>;
/// The problem with `change` applied to B, B1, B2, C, S and K0. One that is absent or invalid stays as it is:
/// make_equation refuses it, in the user's terms, if the form needs it. Collective.
Problem with_changed_blocks(const Problem& problem, const Rows& rows, const BlockChange& change);

/// The matrix's name with the file that it came from, if that is known.
std::string label_of(const Problem& problem, const std::string& name);

/// The relative asymmetry of a weight that is put down to rounding, which is coarser if all its entries are
/// of single precision.
constexpr double tolerated_asymmetry(bool is_single) { return is_single ? 1e-6 : 1e-10; }

}  // namespace ldlcare
