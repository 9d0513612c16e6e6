// Vectors, which hold one value for each node of a block, and how they are fetched ahead. Highway
// includes this file once for each set of vector instructions, hence the guard that toggles.
#if defined(TURBID_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_VECTORS_INL_H
#undef TURBID_VECTORS_INL_H
#else
#define TURBID_VECTORS_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::ptrdiff_t lanes = hn::MaxLanes(tag);

/// Into the outer cache. Returns what follows.
template <int n_vectors>
HWY_INLINE const double *fetch_far(const double *first) {
  for (int i = 0; i < n_vectors * lanes; i += 8)
    __builtin_prefetch(first + i, 0, 2);
  return first + n_vectors * lanes;
}

/// Arithmetic leaves the memory idle, so the products fetch what will be needed next. For each
/// entry, that is half a vector from memory, and in 2D two vectors from the outer cache.
struct Prefetch {
  const double *far;
  const double *near = far;
  std::ptrdiff_t to_other_near = 0;

  HWY_INLINE Prefetch after(std::ptrdiff_t n_entries) const {
    return {far + n_entries * lanes / 2, near + n_entries * lanes, to_other_near};
  }

  template <int dim, int n_entries = 1>
  HWY_INLINE void fetch() {
    fetch_far<(n_entries + 1) / 2>(far);
    for (int i = 0; dim == 2 && i < n_entries * lanes; i += 8) {
      __builtin_prefetch(near + i);
      __builtin_prefetch(near + to_other_near + i);
    }
    *this = after(n_entries);
  }
};

/// Keeps the compiler from loading a value again for each use.
HWY_INLINE Vector in_register(Vector value) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
  asm("" : "+v"(value.raw));
#endif
  return value;
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
