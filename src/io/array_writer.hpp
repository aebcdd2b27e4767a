#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>
#include <vector>

namespace ldlcare::io {

struct LocalPart;

using Shape = std::vector<std::int64_t>;

/// The rows [first, first + count) of a 1-D or 2-D array.
struct Slab {
  std::int64_t first = 0;
  std::int64_t count = 0;
};

/// A new file of named arrays and figures: HDF5 or MATLAB's. A name such as "history/residual" lies in a
/// group or a struct. Every function is collective, and throws ResourceError on every rank.
class ArrayWriter {
 public:
  ArrayWriter() = default;
  ArrayWriter(const ArrayWriter&) = delete;
  ArrayWriter& operator=(const ArrayWriter&) = delete;
  virtual ~ArrayWriter() = default;

  /// A 1-D or 2-D array, of which this rank gives `rows`, row by row. The slabs must cover it.
  virtual void write(const std::string& name, const Shape& shape, Slab rows, const double* values) = 0;
  virtual void write(const std::string& name, const Shape& shape, Slab rows, const std::int64_t* values) = 0;
  /// A 2-D array from a column-major one of rows.count rows, such as Tall::local().data().
  virtual void write_columns(const std::string& name, const Shape& shape, Slab rows,
                             const double* columns) = 0;
  /// The 2-D array of `shape` whose *columns* `columns` this rank gives, row by row: Kᵀ's local array.
  virtual void write_transposed(const std::string& name, const Shape& shape, Slab columns,
                                const double* values) = 0;
  virtual void write_sparse(const std::string& name, const LocalPart& part) = 0;
  /// The slab for replicated data of `rows` rows: all of them on rank 0, none elsewhere.
  [[nodiscard]] virtual Slab replicated(std::int64_t rows) const = 0;

  /// Figures, with rank 0's value.
  virtual void set_real(const std::string& name, double value) = 0;
  virtual void set_integer(const std::string& name, std::int64_t value) = 0;
  virtual void set_text(const std::string& name, const std::string& value) = 0;

  /// Completes the file and reports a failure, which the destructor cannot.
  virtual void close() = 0;
};

}  // namespace ldlcare::io
