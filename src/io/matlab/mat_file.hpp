#pragma once

// MATLAB's .mat files, through matio. Nothing here communicates.

#include <matio.h>

#include <memory>
#include <string>
#include <vector>

#include "io/matlab/elements.hpp"
#include "io/source.hpp"

namespace ldlcare::io {

using MatVariable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

/// The size that a variable has or claims, with every entry counted.
Extent extent_of(const matvar_t& variable);

/// One pass over a file: call one of its functions, once. It adds the checks that matio lacks.
class MatFile {
 public:
  explicit MatFile(const std::string& path);

  std::vector<std::string> names();
  /// A real matrix with its values, unless it is empty. InputError for any other variable.
  MatVariable read(const std::string& name);

 private:
  MatVariable next();
  void repair_class(matvar_t& variable) const;
  void require_stored(const matvar_t& variable, const std::string& origin) const;
  [[noreturn]] void refuse() const;

  std::string path_;
  std::unique_ptr<mat_t, int (*)(mat_t*)> file_;
  mat_ft version_ = MAT_FT_MAT5;
  std::vector<MatElement> elements_;
  std::size_t variables_ = 0;  ///< by our own count
  std::size_t position_ = 0;   ///< of the last variable, from 1
};

}  // namespace ldlcare::io
