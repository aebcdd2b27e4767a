#pragma once

#include <memory>
#include <optional>
#include <string>

#include "io/array_writer.hpp"
#include "linalg/tall.hpp"

namespace ldlcare::io {

/// The arrays and figures that an ArrayWriter has left in an HDF5 or a MATLAB file. Every function is
/// collective.
class Store {
 public:
  Store() = default;
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  virtual ~Store() = default;

  [[nodiscard]] virtual std::optional<double> number(const std::string& name) const = 0;
  [[nodiscard]] virtual std::optional<std::string> text(const std::string& name) const = 0;

  [[nodiscard]] virtual bool has_array(const std::string& name) const = 0;
  /// Rows and columns, once it is clear that the file can hold that many real numbers. A list is a column.
  [[nodiscard]] virtual Shape shape(const std::string& name) const = 0;
  /// An array, or its transpose, with the rows spread evenly.
  [[nodiscard]] virtual Tall tall(const std::string& name, bool transposed) const = 0;
  /// The whole of a small array.
  [[nodiscard]] virtual Small small(const std::string& name) const = 0;
};

/// By the file's content. InputError if it is of neither kind.
std::unique_ptr<Store> open_store(MPI_Comm comm, const std::string& path);

[[noreturn]] void refuse_as_damaged(const std::string& path, const std::string& cause);

}  // namespace ldlcare::io
