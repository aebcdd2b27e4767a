#pragma once

#include <array>
#include <string_view>

#include "ldlcare/problem.hpp"

namespace ldlcare::io {

/// The shape that a matrix has in the equation, which decides how it is kept.
enum class Layout {
  square,  ///< n × n, sparse
  tall,    ///< n × few, dense
  wide,    ///< few × n, a view of a tall matrix
  small,   ///< few × few, on every rank
};

struct Role {
  std::string_view name;
  Matrix Problem::*member;
  Layout layout;
};

/// In the order of reading: the earlier ones tell what to expect of the later ones.
inline constexpr std::array<Role, 11> roles{{
    {"A", &Problem::A, Layout::square},
    {"E", &Problem::E, Layout::square},
    {"C", &Problem::C, Layout::wide},
    {"K0", &Problem::K0, Layout::wide},
    {"B", &Problem::B, Layout::tall},
    {"B1", &Problem::B1, Layout::tall},
    {"B2", &Problem::B2, Layout::tall},
    {"S", &Problem::S, Layout::tall},
    {"D", &Problem::D, Layout::small},
    {"Q", &Problem::Q, Layout::small},
    {"R", &Problem::R, Layout::small},
}};

}  // namespace ldlcare::io
