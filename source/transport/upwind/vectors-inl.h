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
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename Number>
constexpr hn::ScalableTag<Number> tag;
template <typename Number>
using Vector = hn::Vec<hn::ScalableTag<Number>>;
template <typename Number>
constexpr std::ptrdiff_t lanes = hn::MaxLanes(tag<Number>);

/// Processors with 512-bit vectors also have twice as many registers.
constexpr bool has_many_registers = lanes<double> == 8;

/// What belongs to nodes is kept in doubles, and rounded as late as possible.
/// @param doubles_from Gives the vector of doubles that starts at a lane.
template <typename Number, typename Doubles>
HWY_INLINE Vector<Number> rounded(const Doubles &doubles_from) {
  if constexpr (std::is_same_v<Number, double>) {
    return doubles_from(0);
  } else {
    const hn::Rebind<Number, hn::ScalableTag<double>> half;
#if HWY_TARGET == HWY_SCALAR
    return hn::DemoteTo(half, doubles_from(0));
#else
    return hn::Combine(tag<Number>, hn::DemoteTo(half, doubles_from(lanes<double>)),
                       hn::DemoteTo(half, doubles_from(0)));
#endif
  }
}

template <typename Number>
HWY_INLINE Vector<Number> load_rounded(const double *from) {
  return rounded<Number>([=](std::ptrdiff_t i)
                             HWY_ATTR { return hn::LoadU(tag<double>, from + i); });
}

/// sums += factor * values, in doubles.
template <typename Number>
HWY_INLINE void add_to_doubles(double *sums, double factor, Vector<Number> values) {
  HWY_ALIGN Number by_lane[lanes<Number>];
  hn::Store(values, tag<Number>, by_lane);
#pragma omp simd
  for (std::ptrdiff_t i = 0; i < lanes<Number>; ++i)
    sums[i] += factor * by_lane[i];
}

template <typename Number>
constexpr int cache_line = 64 / sizeof(Number);

/// Into the outer cache. Returns what follows.
template <int n_vectors, typename Number>
HWY_INLINE const Number *fetch_far(const Number *first) {
  for (int i = 0; i < n_vectors * lanes<Number>; i += cache_line<Number>)
    __builtin_prefetch(first + i, 0, 2);
  return first + n_vectors * lanes<Number>;
}

/// Arithmetic leaves the memory idle, so the products fetch what will be needed next. For each
/// entry, that is half a vector from memory, and in 2D two vectors from the outer cache.
template <typename Number>
struct Prefetch {
  const Number *far;
  const Number *near = far;
  std::ptrdiff_t to_other_near = 0;

  HWY_INLINE Prefetch after(std::ptrdiff_t n_entries) const {
    return {far + n_entries * lanes<Number> / 2, near + n_entries * lanes<Number>, to_other_near};
  }

  template <int dim, int n_entries = 1>
  HWY_INLINE void fetch() {
    fetch_far<(n_entries + 1) / 2>(far);
    for (int i = 0; dim == 2 && i < n_entries * lanes<Number>; i += cache_line<Number>) {
      __builtin_prefetch(near + i);
      __builtin_prefetch(near + to_other_near + i);
    }
    *this = after(n_entries);
  }
};

/// Keeps the compiler from loading a value again for each use.
template <typename AnyVector>
HWY_INLINE AnyVector in_register(AnyVector value) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
  asm("" : "+v"(value.raw));
#endif
  return value;
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
