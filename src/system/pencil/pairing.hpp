#pragma once

#include <optional>

#include "linalg/row_map.hpp"

namespace ldlcare {

/// The order in which a first-order system shows that it is of second order. Pair j has the position 2j and
/// the velocity 2j + 1 among the unknowns. Its equation 2j is kinematic, N q′ = N v, and 2j + 1 is dynamic.
struct Pairing {
  Rows pairs;
  Numbering unknowns;
  Numbering equations;
};

/// Counts the rows in which A has the entries of E, or one entry like E. Collective.
Index count_kinematic_rows(Mat A, Mat E);

/// Looks for n / 2 such rows whose entries of A lie in the other half of the columns. It compares hashes, so
/// the caller has to confirm what it finds. Collective.
std::optional<Pairing> find_pairing(Mat A, Mat E);

}  // namespace ldlcare
