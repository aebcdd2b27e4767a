#pragma once

// NumPy's format for one array, alone or as a member of an .npz file.

#include <memory>
#include <string>
#include <vector>

#include "io/arrays/array.hpp"
#include "io/source.hpp"

namespace ldlcare::io {

class Npy {
 public:
  /// Reads the header.
  Npy(std::unique_ptr<Stream> stream, std::string origin);

  [[nodiscard]] const std::vector<std::int64_t>& shape() const { return shape_; }
  [[nodiscard]] bool by_columns() const { return by_columns_; }
  [[nodiscard]] bool holds_numbers() const;
  /// What it holds instead, in words.
  [[nodiscard]] std::string other_type() const;

  ArrayPointer numbers() &&;
  /// An array of one dimension is a column, or a row.
  std::unique_ptr<Source> matrix(bool vector_is_row) &&;
  /// A short ASCII string.
  std::string word() &&;

 private:
  std::unique_ptr<Stream> stream_;
  std::string origin_;
  std::string type_;  ///< such as <f8
  std::vector<std::int64_t> shape_;
  bool by_columns_ = false;
};

std::unique_ptr<Source> open_npy(const std::string& path, bool vector_is_row);

}  // namespace ldlcare::io
