// The scattering sum for one block of nodes, by the steps of ScatteringPlan. Highway includes this
// file once for each set of vector instructions, hence the guard that toggles.
#if defined(TURBID_SCATTERING_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_SCATTERING_KERNEL_INL_H
#undef TURBID_SCATTERING_KERNEL_INL_H
#else
#define TURBID_SCATTERING_KERNEL_INL_H
#endif

#include "transport/upwind/kernels.h"

#include <hwy/highway.h>

#include <algorithm>
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::ptrdiff_t lanes = hn::MaxLanes(tag);

/// Rows of a product that are summed at once: as many as leave registers for the factors.
constexpr int tile_rows = lanes == 8 ? 16 : 8;

/// What to do with a product: multiply it by the weights, if any, and store or add it.
struct Deposit {
  const double *weights = nullptr;
  bool adds = false;
};

/// The products are bound by arithmetic and leave the memory idle. So with each column they fetch
/// one vector from `ahead`, and move that on.
template <int n_rows>
void multiply_tile(const SmallProducts &products, const double *coefficients, const double *input,
                   double *output, Deposit deposit, const double *&ahead) {
  const std::ptrdiff_t input_stride = products.input.stride * lanes;
  const std::ptrdiff_t output_stride = products.output.stride * lanes;
  const std::ptrdiff_t column_length = products.n_rows;
  const int n_columns = products.n_columns;
  const double *fetch = ahead;
  for (int repeat = 0; repeat < products.n_repeats; ++repeat) {
    const double *column = coefficients + repeat * products.coefficient_repeat;
    const double *in = input + repeat * products.input.repeat * lanes;
    double *out = output + repeat * products.output.repeat * lanes;
    Vector sums[n_rows];
    for (Vector &sum : sums)
      sum = hn::Zero(tag);
    for (int i = 0; i < n_columns; ++i, column += column_length, in += input_stride) {
      const Vector value = hn::Load(tag, in);
      for (int row = 0; row < n_rows; ++row)
        sums[row] = hn::MulAdd(hn::Set(tag, column[row]), value, sums[row]);
      __builtin_prefetch(fetch, 0, 2);
      fetch += lanes;
    }
    if (deposit.weights) {
      const Vector weights = hn::LoadU(tag, deposit.weights);
      for (Vector &sum : sums)
        sum = hn::Mul(sum, weights);
    }
    if (deposit.adds)
      for (int row = 0; row < n_rows; ++row)
        sums[row] = hn::Add(sums[row], hn::Load(tag, out + row * output_stride));
    for (int row = 0; row < n_rows; ++row)
      hn::Store(sums[row], tag, out + row * output_stride);
  }
  ahead = fetch;
}

template <int... index>
constexpr auto tiles_of(std::integer_sequence<int, index...> /*sizes*/) {
  return std::array{&multiply_tile<index + 1>...};
}

inline void multiply(const std::vector<SmallProducts> &stage, const double *coefficients,
                     const double *input, double *output, Deposit deposit, const double *&ahead) {
  static constexpr auto tiles = tiles_of(std::make_integer_sequence<int, tile_rows>());
  for (const SmallProducts &products : stage) {
    const double *const start = ahead;
    for (int row = 0; row < products.n_rows; row += tile_rows) {
      ahead = start;
      tiles[std::min(products.n_rows - row, tile_rows) - 1](
          products, coefficients + products.first_coefficient + row,
          input + products.input.first * lanes,
          output + (products.output.first + row * products.output.stride) * lanes, deposit, ahead);
    }
  }
}

/// Replaces the values by their signed sums. But for a factor, this is its own inverse.
template <int size>
HWY_INLINE void hadamard(Vector (&values)[size]) {
#pragma GCC unroll 3
  for (int bit = 1; bit < size; bit *= 2)
#pragma GCC unroll 8
    for (int i = 0; i < size; ++i)
      if ((i & bit) == 0) {
        const Vector sum = hn::Add(values[i], values[i + bit]);
        values[i + bit] = hn::Sub(values[i], values[i + bit]);
        values[i] = sum;
      }
}

/// Between the directions of a ring and its mirror image, and their classes of symmetry.
template <int dim, bool forward>
HWY_INLINE void fold(const ScatteringPlan &plan, int ring, const double *input, double *output) {
  constexpr int size = 1 << dim;
  const std::ptrdiff_t rings[2] = {ring * plan.n_azimuths(),
                                   (plan.n_rings() - 1 - ring) * plan.n_azimuths()};
  const std::array<int, 4> *const orbits = plan.orbits().data();
  const std::ptrdiff_t n_orbits = plan.orbits().size();
  for (std::ptrdiff_t q = 0; q < n_orbits; ++q) {
    const std::array<int, 4> orbit = orbits[q];
    Vector values[size];
    for (int i = 0; i < size; ++i)
      values[i] =
          hn::Load(tag, input + (forward ? rings[i / 4] + orbit[i % 4] : i * n_orbits + q) * lanes);
    hadamard(values);
    for (int i = 0; i < size; ++i)
      hn::Store(values[i], tag,
                output + (forward ? i * n_orbits + q : rings[i / 4] + orbit[i % 4]) * lanes);
  }
}

inline void mix(const NodalMedium &medium, std::size_t block, const double *input, double *output,
                const double *ahead) {
  const std::size_t first = medium.first_term[block];
  for (std::size_t term = first; term < medium.first_term[block + 1]; ++term) {
    const double *fetch = ahead;
    multiply(medium.plan->mixing(), medium.matrices[medium.term_matrix[term]].data(), input, output,
             {&medium.term_weights[term * lanes], term > first}, fetch);
  }
}

/// In 2D the blocks of the modes are single numbers.
inline void scale_modes(const NodalMedium &medium, std::size_t block, const double *input,
                        double *output) {
  const int n_modes = medium.plan->n_azimuths();
  std::fill_n(output, n_modes * lanes, 0.);
  for (std::size_t term = medium.first_term[block]; term < medium.first_term[block + 1]; ++term) {
    const double *const factors = medium.matrices[medium.term_matrix[term]].data();
    const Vector weights = hn::LoadU(tag, &medium.term_weights[term * lanes]);
    for (int mode = 0; mode < n_modes; ++mode)
      hn::Store(
          hn::MulAdd(hn::Set(tag, factors[mode]), weights, hn::Load(tag, output + mode * lanes)),
          tag, output + mode * lanes);
  }
  for (std::ptrdiff_t i = 0; i < n_modes * lanes; i += lanes)
    hn::Store(hn::Mul(hn::Load(tag, input + i), hn::Load(tag, output + i)), tag, output + i);
}

/// result = K radiance, for one block.
/// @param ahead Blocks to fetch from memory meanwhile. In 2D only the first is fetched.
template <int dim>
void scatter_block(Workspace &work, std::size_t block, const double *radiance, double *result,
                   std::array<const double *, 3> ahead) {
  const NodalMedium &medium = work.medium;
  const ScatteringPlan &plan = *medium.plan;
  if (medium.first_term[block] == medium.first_term[block + 1]) {
    std::fill_n(result, work.lattice.block_size(), 0.);
    return;
  }
  if (!plan.by_modes()) {
    fold<dim, true>(plan, 0, radiance, work.folded);
    mix(medium, block, work.folded, work.unfolding, ahead[0]);
    fold<dim, false>(plan, 0, work.unfolding, result);
    return;
  }

  const double *const transforms = plan.transforms().data();
  for (int ring = 0; ring < plan.n_ring_pairs(); ++ring) {
    fold<dim, true>(plan, ring, radiance, work.folded);
    multiply(plan.analysis(), transforms, work.folded, work.modes + ring * lanes, {}, ahead[0]);
  }
  if (dim == 2)
    scale_modes(medium, block, work.modes, work.mixed_modes);
  else
    mix(medium, block, work.modes, work.mixed_modes, ahead[1]);
  for (int ring = 0; ring < plan.n_ring_pairs(); ++ring) {
    multiply(plan.synthesis(), transforms, work.mixed_modes + ring * lanes, work.unfolding, {},
             ahead[2]);
    fold<dim, false>(plan, ring, work.unfolding, result);
  }
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
