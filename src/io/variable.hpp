#pragma once

#include <optional>
#include <string>

namespace ldlcare::io {

/// What a .mat, .h5 or .npz file holds under a name. A struct or a group stands for its fields, as sys.A.
struct Variable {
  enum class Kind { matrix, text, object, other };

  std::string name;
  Kind kind = Kind::matrix;
  std::string type{};              ///< the class of an object, such as "ss"; else what it is, in words
  std::optional<double> number{};  ///< the value of an HDF5 attribute
};

/// Structs and groups are looked into down to this depth.
inline constexpr int max_nesting = 4;

}  // namespace ldlcare::io
