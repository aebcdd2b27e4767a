#pragma once

// What the methods cost, in operations at the speed of a dense eigenvalue solver. The figures are rough, but
// unlike a clock they give every run the same course.

#include "methods/context.hpp"

namespace ldlcare {

/// The eigenvalues and eigenvectors of a k × k matrix.
double eigenvalue_work(Index k);

/// A whole solve by a dense method.
double dense_solve_work(Index n);

/// A step on so many columns of the residual, with the factorizations that are not cached.
double step_work(Context& context, const Batch& batch, Index columns);

}  // namespace ldlcare
