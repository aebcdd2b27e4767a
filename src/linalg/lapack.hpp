#pragma once

// LAPACKE with std::complex, which keeps the macro I of <complex.h> out.

#include <complex>

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#if __has_include(<lapacke.h>)
#include <lapacke.h>
#else
#include <mkl_lapacke.h>
#endif

#include "linalg/small.hpp"

namespace ldlcare {

inline lapack_int lapack_size(Index size) { return static_cast<lapack_int>(size); }
/// The leading dimension of a matrix, which LAPACK wants positive even without rows.
inline lapack_int leading(const Small& M) { return lapack_size(std::max<Index>(M.rows(), 1)); }

}  // namespace ldlcare
