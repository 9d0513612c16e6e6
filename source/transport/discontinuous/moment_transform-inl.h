// The change between moments and directions. Highway includes this file once for each set of vector
// instructions, hence the guard that toggles.
#if defined(TURBID_MOMENT_TRANSFORM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_MOMENT_TRANSFORM_INL_H
#undef TURBID_MOMENT_TRANSFORM_INL_H
#else
#define TURBID_MOMENT_TRANSFORM_INL_H
#endif

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace turbid::discontinuous::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
template <typename Number>
using Tag = hn::CappedTag<Number, 8>;

/// What all kernels of the scheme work with. Lanes hold directions.
template <typename Number>
struct Lanes {
  using Vec = hn::Vec<Tag<Number>>;
  static constexpr Tag<Number> tag{};
  static constexpr int n_lanes = int(hn::MaxLanes(tag));

  static HWY_INLINE Vec all(double value) { return hn::Set(tag, Number(value)); }
};

/// For the nodes of one cell: result[node ^ flips] (+)= values[node] * table.
template <typename Number>
struct Transform {
  const Number *values;
  int n_in;
  int stride_in;
  const Number *table; ///< [n_in][n_out]
  Number *result;
  int n_out;
  int flips;
  bool adds;
};

/// The part of a transform that gives `width` vectors for four nodes, with all sums in registers.
/// @param size Of the input and the output, if both are known and equal; else 0.
template <int size, int width, typename Number>
HWY_INLINE void transform_block(const Transform<Number> &job, int first_node, int first) {
  constexpr Tag<Number> tag;
  constexpr int n_lanes = int(hn::MaxLanes(tag));
  using Vec = hn::Vec<Tag<Number>>;
  std::array<std::array<Vec, width>, 4> sums;
  HWY_UNROLL(4)
  for (int node = 0; node < 4; ++node)
    sums[node].fill(hn::Zero(tag));
  const std::ptrdiff_t n_in = size > 0 ? size : job.n_in;
  const std::ptrdiff_t stride_in = size > 0 ? size : job.stride_in;
  const std::ptrdiff_t n_out = size > 0 ? size : job.n_out;
  const Number *const table = job.table + first;
  const Number *const values = job.values + first_node * stride_in;
  HWY_UNROLL(4)
  for (std::ptrdiff_t k = 0; k < n_in; ++k) {
    std::array<Vec, width> entries;
    HWY_UNROLL(2)
    for (int j = 0; j < width; ++j)
      entries[j] = hn::LoadU(tag, table + k * n_out + j * n_lanes);
    HWY_UNROLL(4)
    for (int node = 0; node < 4; ++node) {
      const Vec value = hn::Set(tag, values[node * stride_in + k]);
      HWY_UNROLL(2)
      for (int j = 0; j < width; ++j)
        sums[node][j] = hn::MulAdd(value, entries[j], sums[node][j]);
    }
  }
  const bool adds = job.adds;
  const int flips = job.flips ^ first_node;
  Number *const result = job.result + first;
  HWY_UNROLL(4)
  for (int node = 0; node < 4; ++node) {
    Number *row = result + (node ^ flips) * n_out;
    HWY_UNROLL(2)
    for (int j = 0; j < width; ++j)
      hn::Store(adds ? sums[node][j] + hn::Load(tag, row + j * n_lanes) : sums[node][j], tag,
                row + j * n_lanes);
  }
}

/// Kept out of line: the whole kernel must fit the processor's cache of decoded instructions.
template <int n_nodes, int size, typename Number>
HWY_NOINLINE void transform_sized(const Transform<Number> &job) {
  constexpr int n_lanes = int(hn::MaxLanes(Tag<Number>()));
  const int n_out = size > 0 ? size : job.n_out;
  for (int node = 0; node < n_nodes; node += 4) {
    int first = 0;
    for (; first + 2 * n_lanes <= n_out; first += 2 * n_lanes)
      transform_block<size, 2>(job, node, first);
    if (first < n_out)
      transform_block<size, 1>(job, node, first);
  }
}

/// Of the default directions in an octant, and of their moments, in 3D.
inline constexpr int usual_size = 16;

template <int n_nodes, typename Number>
HWY_INLINE void transform(const Transform<Number> &job) {
  if constexpr (n_nodes == 8)
    if (job.n_in == usual_size && job.n_out == usual_size)
      return transform_sized<n_nodes, usual_size>(job);
  transform_sized<n_nodes, 0>(job);
}

} // namespace turbid::discontinuous::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
