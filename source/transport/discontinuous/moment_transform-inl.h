// The change between moments and directions. Highway includes this file once for each set of vector
// instructions, hence the guard that toggles.
#if defined(TURBID_MOMENT_TRANSFORM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_MOMENT_TRANSFORM_INL_H
#undef TURBID_MOMENT_TRANSFORM_INL_H
#else
#define TURBID_MOMENT_TRANSFORM_INL_H
#endif

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include <algorithm>
#include <array>

HWY_BEFORE_NAMESPACE();
namespace turbid::discontinuous::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, 8>;
using Vec = hn::Vec<Tag>;
constexpr Tag tag;
constexpr int n_lanes = int(hn::MaxLanes(tag));

/// For the nodes of one cell: result[node ^ flips] (+)= values[node] * table.
struct Transform {
  const double *values;
  int n_in;
  const double *table; ///< [n_in][n_out]
  double *result;
  int n_out;
  int flips;
  bool adds;
  /// Memory to fetch meanwhile, a cache line for each input.
  const double *upcoming;
};

/// The part of a transform that gives `width` vectors, with all sums in registers.
template <int n_nodes, int width>
HWY_INLINE void transform_columns(const Transform &job, int first) {
  std::array<std::array<Vec, width>, n_nodes> sums;
  HWY_UNROLL(8)
  for (int node = 0; node < n_nodes; ++node)
    sums[node].fill(hn::Zero(tag));
  const std::ptrdiff_t n_in = job.n_in;
  const std::ptrdiff_t n_out = job.n_out;
  const double *table = job.table + first;
  for (std::ptrdiff_t k = 0; k < n_in; ++k, table += n_out) {
    hwy::Prefetch(job.upcoming + k * n_nodes);
    std::array<Vec, width> entries;
    HWY_UNROLL(3)
    for (int j = 0; j < width; ++j)
      entries[j] = hn::LoadU(tag, table + j * n_lanes);
    HWY_UNROLL(8)
    for (int node = 0; node < n_nodes; ++node) {
      const Vec value = hn::Set(tag, job.values[node * n_in + k]);
      HWY_UNROLL(3)
      for (int j = 0; j < width; ++j)
        sums[node][j] = hn::MulAdd(value, entries[j], sums[node][j]);
    }
  }
  const bool adds = job.adds;
  const int flips = job.flips;
  double *const result = job.result + first;
  HWY_UNROLL(8)
  for (int node = 0; node < n_nodes; ++node) {
    double *row = result + (node ^ flips) * n_out;
    HWY_UNROLL(3)
    for (int j = 0; j < width; ++j)
      hn::Store(adds ? sums[node][j] + hn::Load(tag, row + j * n_lanes) : sums[node][j], tag,
                row + j * n_lanes);
  }
}

/// Kept out of line: the whole kernel must fit the processor's cache of decoded instructions.
template <int n_nodes>
HWY_NOINLINE void transform(const Transform &job) {
  constexpr int n_registers = n_lanes == 8 ? 32 : 16;
  constexpr int width = std::min(2, (n_registers - 4) / n_nodes);
  int first = 0;
  for (; first + width * n_lanes <= job.n_out; first += width * n_lanes)
    transform_columns<n_nodes, width>(job, first);
  if (first < job.n_out)
    transform_columns<n_nodes, 1>(job, first);
}

} // namespace turbid::discontinuous::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
