#pragma once

#include "linalg/tall.hpp"

namespace ldlcare {

/// M V for a square AIJ matrix, with some seven more digits than `multiply` where the terms of a row cancel,
/// as for a stiff M and a smooth V. It costs three products. Collective.
Tall multiply_accurately(Mat M, const Tall& V);

/// (M + sign · N) V in the same way, without the rounding of that sum.
Tall multiply_accurately(Mat M, double sign, Mat N, const Tall& V);

}  // namespace ldlcare
