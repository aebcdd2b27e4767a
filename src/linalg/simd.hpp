#pragma once

// Kernels for the widest vectors of the processor that runs them, so that one build serves all.

#include <cstddef>
#include <new>

namespace ldlcare {

template <int lanes>
struct VectorOf;
template <>
struct VectorOf<1> {
  using type = double;
};
template <>
struct VectorOf<2> {
  using type = double __attribute__((vector_size(16), aligned(8), may_alias));
};
template <>
struct VectorOf<4> {
  using type = double __attribute__((vector_size(32), aligned(8), may_alias));
};
template <>
struct VectorOf<8> {
  using type = double __attribute__((vector_size(64), aligned(8), may_alias));
};

/// So many doubles, at any address.
template <int lanes>
using Lanes = typename VectorOf<lanes>::type;

/// Room for so many doubles that begins at a cache line, where the widest vectors load at twice the speed.
class AlignedArray {
 public:
  explicit AlignedArray(std::size_t size)
      : data_(static_cast<double*>(::operator new(size * sizeof(double), cache_line))) {}
  AlignedArray(const AlignedArray&) = delete;
  AlignedArray& operator=(const AlignedArray&) = delete;
  ~AlignedArray() { ::operator delete(data_, cache_line); }

  [[nodiscard]] double* data() const { return data_; }

 private:
  static constexpr std::align_val_t cache_line{64};
  double* data_;
};

#ifdef __x86_64__

inline int widest_lanes() {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 2;
  return __builtin_cpu_supports("avx512f") ? 8 : 4;
}

template <class Kernel>
[[gnu::target("avx512f,avx2,fma"), gnu::flatten]] void on_avx512(const Kernel& kernel) {
  kernel.template operator()<8>();
}

template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] void on_avx2(const Kernel& kernel) {
  kernel.template operator()<4>();
}

#else

inline int widest_lanes() { return 2; }

#endif

/// Calls kernel<lanes>(), for 2, 4 or 8 lanes up to `widest_lanes`. Only what is inlined into it gets those
/// instructions, so its functions are `always_inline`.
template <class Kernel>
void with_lanes([[maybe_unused]] int lanes, const Kernel& kernel) {
#ifdef __x86_64__
  if (lanes == 8) return on_avx512(kernel);
  if (lanes == 4) return on_avx2(kernel);
#endif
  kernel.template operator()<2>();
}

}  // namespace ldlcare
