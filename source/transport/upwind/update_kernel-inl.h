// The step and the residual along a span of blocks. Highway includes this file once for each set of
// vector instructions, hence the guard that toggles.
#if defined(TURBID_UPDATE_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_UPDATE_KERNEL_INL_H
#undef TURBID_UPDATE_KERNEL_INL_H
#else
#define TURBID_UPDATE_KERNEL_INL_H
#endif

#include "base/flush_to_zero.h"
#include "transport/upwind/block_update-inl.h"

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

/// How far ahead the values of nodes are fetched.
constexpr std::size_t lead = 24;

/// The processor follows only a few streams by itself, and the radiance takes those.
template <typename Number>
HWY_INLINE void prefetch_medium(const NodalMedium &medium, std::size_t block) {
  const std::size_t slot = block * lanes<Number> + lead;
  for (const std::vector<double> *values : {&medium.absorption, &medium.scattering, &medium.speed})
    __builtin_prefetch(values->data() + slot);
  __builtin_prefetch(medium.term_weights.data() + medium.first_term[block] * lanes<Number> + lead);
  __builtin_prefetch(medium.term_matrix.data() + medium.first_term[block] + lead);
  __builtin_prefetch(medium.first_term.data() + block + lead);
}

// These two share out the fetching for the next block evenly over the work on this one.

/// A row stays in the cache while it is the upper, the middle and the lower.
template <typename Number>
HWY_INLINE Wanted<Number> want_next_in_2d(BlockUpdate<Number> &block, std::ptrdiff_t size) {
  const Number *const above = block.layers[1] + size;
  block.far = above + 3 * size / 4;
  return {above, {above + size / 4, block.out, block.here + size - block.out}};
}

/// A layer does not stay in the cache, so of the one above only the falling directions are fetched.
/// @param b This block. After the last of a span comes the first of the same span in the next row.
template <typename Number>
HWY_INLINE Wanted<Number> want_next_in_3d(BlockUpdate<Number> &block, const Lattice &lattice,
                                          Span span, std::size_t b) {
  const std::ptrdiff_t size = lattice.block_size();
  const bool is_last = b + 1 == span.end;
  const std::ptrdiff_t to_next = is_last ? lattice.row_size() - (b - span.first) * size : size;
  block.beside = nullptr;
  block.first_entering = is_last ? 0 : 2;
  if (is_last ? span.first > 0 : b + 2 == span.end && span.end < lattice.blocks_per_row)
    block.beside = block.here + to_next + (is_last ? -size : size);
  block.far = block.layers[1] + to_next + size / 2;
  const Number *const upper = block.rows[1] + to_next;
  const Number *const out = block.out + to_next;
  return {upper + size / 2, {out + size / 2}, upper, out};
}

template <int dim, bool measures, typename Number>
double update_blocks(Workspace<Number> &work, const Update &update, const Stencil<Number> &stencil,
                     Span span, const Number *radiance, Number *result) {
  const Lattice &lattice = work.lattice;
  const NodalMedium &medium = work.medium;
  const std::ptrdiff_t block_size = lattice.block_size();
  const Emission *const emission = update.emission;
  double *const fluence_sum = measures ? nullptr : update.fluence_sum;

  BlockUpdate<Number> block{};
  block.shifts = {NodeShift<Number>{work.ends, entry_lane<Number>(1), rotation<Number>(-1)},
                  NodeShift<Number>{nullptr, entry_lane<Number>(0), rotation<Number>(1)}};
  if (span.first > 0)
    block.shifts[0].beyond = radiance + (span.first - 1) * block_size + lanes<Number> - 1;
  block.direction_mask = emission && emission->direction_stride == 0 ? 0 : -1;
  block.scale = update.scale;
  const double unit = 1 / update.scale;
  Vector<Number> largest = hn::Zero(tag<Number>);
  Terms<Number> terms{};
  for (std::size_t b = span.first; b < span.end; ++b) {
    const std::size_t index = stencil.row * lattice.blocks_per_row + b;
    if (b == span.first || !medium.repeats_last_block[index]) {
      prefetch_medium<Number>(medium, index);
      block.factors = update_factors<Number>(medium, index * lanes<Number>, update);
      const BlockScattering<Number> scattering = scattering_of(work, index);
      terms = scattering.terms;
      block.scattering_gain = hn::Mul(block.factors.gain, scattering.factor);
    }
    const std::ptrdiff_t start = b * block_size;
    block.here = radiance + start;
    block.out = result + start;
    block.layers = {stencil.layers[0] + start, stencil.layers[1] + start};
    if constexpr (dim == 3)
      block.rows = {stencil.rows[0] + start, stencil.rows[1] + start};
    block.shifts[1].beyond = block.here + block_size;
    if (b + 1 == lattice.blocks_per_row)
      block.shifts[1] = {work.ends, entry_lane<Number>(0),
                         rotation<Number>(1, (lattice.row_length - 1) % lanes<Number>)};
    block.emitted = emission ? emission->shapes[index] : nullptr;
    if (block.emitted)
      block.strengths = &emission->strengths[index * lanes<Number>];
    if (fluence_sum)
      __builtin_prefetch(fluence_sum + index * lanes<Number> + lead);
    block.tally = hn::Zero(tag<Number>);

    const Wanted<Number> wanted =
        dim == 2 ? want_next_in_2d(block, block_size) : want_next_in_3d(block, lattice, span, b);
    const auto update_range = block.emitted ? update_orbits<dim, measures, true, Number>
                                            : update_orbits<dim, measures, false, Number>;
    scatter_block<dim>(work, terms, block.here, wanted,
                       [&](const RingPair<Number> &pair, const Number *folded) HWY_ATTR {
                         for (const OrbitRange &range : work.coefficients.orbit_ranges)
                           update_range(block, pair, range, folded);
                       });

    if (fluence_sum)
      add_to_doubles<Number>(fluence_sum + index * lanes<Number>, unit, block.tally);
    largest = hn::Max(largest, hn::Abs(block.tally));
    block.shifts[0].beyond = block.here + lanes<Number> - 1;
  }
  return hn::GetLane(hn::MaxOfLanes(tag<Number>, largest));
}

/// Successive rows often have the same inflow, and spreading it out evicts a whole block.
template <typename Number>
void spread_ends(Workspace<Number> &work, const Number *inflow) {
  const int n_directions = work.lattice.n_directions;
  const Number *const previous = std::exchange(work.source_of_ends, inflow);
  if (previous && std::memcmp(inflow, previous, n_directions * sizeof(Number)) == 0)
    return;
  for (std::ptrdiff_t n = 0; n < n_directions; ++n)
    work.ends[n * lanes<Number>] = inflow[n];
}

template <typename Number>
double update_span(Workspace<Number> &work, const Update &update, const Stencil<Number> &stencil,
                   Span span, const Number *radiance, const Number *end_inflow, Number *result) {
  [[maybe_unused]] const FlushToZero flush;
  const bool is_flat = work.lattice.grid.dimension() == 2;
  auto blocks = is_flat ? update_blocks<2, false, Number> : update_blocks<3, false, Number>;
  if constexpr (std::is_same_v<Number, double>)
    if (update.kind == Update::Kind::measured_step)
      blocks = is_flat ? update_blocks<2, true, Number> : update_blocks<3, true, Number>;
  if (span.first == 0 || span.end == work.lattice.blocks_per_row)
    spread_ends(work, end_inflow);
  return blocks(work, update, stencil, span, radiance, result);
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
