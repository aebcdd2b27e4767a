#pragma once

// HDF5 files. Every function is collective, and throws on every rank: InputError for a file that is read,
// ResourceError for one that is written. Names are paths from the root, such as "history/residual"; missing
// groups are created.

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/hdf5/handle.hpp"

namespace ldlcare::hdf5 {

enum class Kind { absent, group, integers, reals, complex_numbers, other };

/// An open file. Each rank opens it on its own, so that reading needs no agreement between the ranks.
class Reader {
 public:
  Reader(MPI_Comm comm, const std::string& path);

  /// The members of the root group.
  [[nodiscard]] std::vector<std::string> names() const;
  [[nodiscard]] Kind kind(const std::string& name) const;
  /// Empty for a scalar.
  [[nodiscard]] Shape shape(const std::string& name) const;
  /// The bytes that the dataset takes in the file.
  [[nodiscard]] std::int64_t stored_bytes(const std::string& name) const;

  /// This rank's rows (with axis 1, its columns), row by row. A scalar counts as one row.
  [[nodiscard]] std::vector<double> reals(const std::string& name, Slab rows, std::size_t axis = 0) const;
  [[nodiscard]] std::vector<std::int64_t> integers(const std::string& name, Slab rows) const;
  /// This rank's rows into a column-major array of rows.count rows, such as Tall::local().data().
  void read_columns(const std::string& name, Slab rows, double* columns) const;

  /// Attributes of `object`; empty if there is none of that name and type.
  [[nodiscard]] std::vector<double> numbers(const std::string& attribute,
                                            const std::string& object = "/") const;
  [[nodiscard]] std::optional<double> number(const std::string& attribute) const;
  [[nodiscard]] std::optional<std::string> text(const std::string& attribute,
                                                const std::string& object = "/") const;

 private:
  void guarded(const std::string& what, const std::function<void()>& work) const;

  MPI_Comm comm_;
  std::string path_;
  Handle file_;
};

/// A new file, written through MPI-IO. Disk space is reserved before each dataset is made, because HDF5
/// cannot recover from a write that fails.
class Writer {
 public:
  /// Messages name the file as `shown`, if given: `path` is usually AtomicFile::temporary().
  Writer(MPI_Comm comm, const std::string& path, const std::string& shown = "");

  /// A 1-D or 2-D dataset, of which this rank gives `rows`, row by row. The slabs must cover it.
  void write(const std::string& name, const Shape& shape, Slab rows, const double* values);
  void write(const std::string& name, const Shape& shape, Slab rows, const std::int64_t* values);
  /// A 2-D dataset from a column-major array of rows.count rows, such as Tall::local().data().
  void write_columns(const std::string& name, const Shape& shape, Slab rows, const double* columns);
  /// The 2-D dataset of `shape` whose *columns* `columns` this rank gives, row by row: Kᵀ's local array.
  void write_transposed(const std::string& name, const Shape& shape, Slab columns, const double* values);
  /// The slab for replicated data of `rows` rows: all of them on rank 0, none elsewhere.
  [[nodiscard]] Slab replicated(std::int64_t rows) const;

  /// Attributes of `object`, with rank 0's value.
  void set_real(const std::string& attribute, double value, const std::string& object = "/");
  void set_integer(const std::string& attribute, std::int64_t value, const std::string& object = "/");
  void set_integers(const std::string& attribute, std::span<const std::int64_t> values,
                    const std::string& object);
  void set_text(const std::string& attribute, const std::string& value, const std::string& object = "/");

  /// Completes the file and reports a failure, which the destructor cannot.
  void close();

 private:
  void guarded(const std::function<void()>& work) const;
  void reserve(std::int64_t bytes);
  Handle create(const std::string& name, const Shape& shape, hid_t type);
  void set(const std::string& attribute, const std::string& object, hid_t type, const Shape& shape,
           const void* value);

  MPI_Comm comm_;
  std::string path_;
  std::string shown_;
  std::int64_t reserved_ = 0;
  Handle file_;
};

}  // namespace ldlcare::hdf5
