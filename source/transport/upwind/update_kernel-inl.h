// The step and the residual for one row of nodes. Highway includes this file once for each set of
// vector instructions, hence the guard that toggles.
#if defined(TURBID_UPDATE_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_UPDATE_KERNEL_INL_H
#undef TURBID_UPDATE_KERNEL_INL_H
#else
#define TURBID_UPDATE_KERNEL_INL_H
#endif

#include "base/flush_to_zero.h"
#include "transport/upwind/scattering_kernel-inl.h"

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

using Mask = hn::Mask<Tag>;
using Permutation = decltype(hn::SetTableIndices(tag, static_cast<const std::int64_t *>(nullptr)));

/// Lane i takes lane i + shift, cyclically; the lane `wrapping`, if given, takes lane 0.
inline Permutation rotation(int shift, int wrapping = -1) {
  std::array<std::int64_t, lanes> from{};
  for (int i = 0; i < lanes; ++i)
    from[i] = i == wrapping ? 0 : (i + shift + 4 * lanes) % lanes;
  return hn::SetTableIndices(tag, from.data());
}

/// The lane that light from the lower (0) or the upper (1) node meets first.
inline Mask entry_lane(int upwind) {
  return upwind == 0 ? hn::FirstN(tag, 1) : hn::Not(hn::FirstN(tag, lanes - 1));
}

/// result = own * radiance + gain * (A radiance + K radiance + q)
struct UpdateFactors {
  Vector own;
  Vector gain;
};

inline UpdateFactors update_factors(const NodalMedium &medium, std::size_t slot,
                                    const Update &update) {
  const Vector extinction =
      hn::Add(hn::LoadU(tag, &medium.absorption[slot]), hn::LoadU(tag, &medium.scattering[slot]));
  const Vector speed = hn::LoadU(tag, &medium.speed[slot]);
  const Vector one = hn::Set(tag, 1);
  if (update.kind == Update::Kind::residual || update.kind == Update::Kind::loss) {
    const Vector sign = update.kind == Update::Kind::loss ? hn::Neg(one) : one;
    return {hn::Neg(hn::Mul(sign, extinction)),
            hn::IfThenElseZero(hn::Gt(speed, hn::Zero(tag)), sign)};
  }
  const Vector path = hn::Mul(speed, hn::Set(tag, update.step));
  const Vector survival = hn::Div(one, hn::MulAdd(path, extinction, one));
  return {survival, hn::Mul(path, survival)};
}

/// How a block gets the radiance of its nodes' upwind neighbours along x: the value from beyond
/// the block takes the place of the lane that no node needs, and then the lanes rotate.
struct NodeShift {
  const double *beyond;
  Mask spare_lane;
  Permutation rotate;

  /// Unlike an assignment, this does not go through memory.
  HWY_INLINE NodeShift copy() const { return {beyond, spare_lane, rotate}; }
};

/// All that the update of one block needs, besides the scattered light.
struct BlockUpdate {
  std::array<NodeShift, 2> shifts;
  UpdateFactors factors;
  Vector scattering_gain;
  Vector emission_gain;
  Vector tally; ///< the largest change if that is measured, or else the fluence
  const double *here;
  double *out;
  std::array<const double *, 2> rows;
  std::array<const double *, 2> layers;

  /// What to fetch from memory meanwhile: a stretch, and a block beside the span if that is not
  /// null. Of that block only two images of each orbit are needed, from `first_entering` on.
  const double *far;
  const double *beside;
  int first_entering;
  const double *emitted;
  std::ptrdiff_t direction_mask; ///< 0 if all directions emit alike
};

/// What the directions of an orbit take from themselves, their neighbours and the scattered light.
struct Shares {
  Vector own, node, row, layer, scattered;
};

template <int dim>
HWY_INLINE Vector advance(const Shares &shares, Vector scattered, std::ptrdiff_t at,
                          const double *here, const NodeShift &shift, const double *row,
                          const double *layer) {
  Vector value = hn::Mul(shares.scattered, scattered);
  value = hn::MulAdd(shares.layer, hn::LoadU(tag, layer + at), value);
  if constexpr (dim == 3)
    value = hn::MulAdd(shares.row, hn::LoadU(tag, row + at), value);
  const Vector old = in_register(hn::Load(tag, here + at));
  value = in_register(hn::MulAdd(shares.own, old, value));
  const Vector upwind = hn::TableLookupLanes(
      hn::IfThenElse(shift.spare_lane, hn::Set(tag, shift.beyond[at]), old), shift.rotate);
  return hn::MulAdd(shares.node, upwind, value);
}

HWY_INLINE Vector largest_size(const Quartet &x) {
  return hn::Max(hn::Max(hn::Abs(x.a), hn::Abs(x.b)), hn::Max(hn::Abs(x.c), hn::Abs(x.d)));
}

/// Orbit by orbit, since the directions of an orbit and of its mirror image share their rates.
template <int dim, bool measures, bool emits>
void update_orbits(BlockUpdate &block, const RingPair &pair, const OrbitRange &range,
                   const double *folded) {
  const double *const here = block.here;
  double *const out = block.out;
  // In 2D, the rows that lie upwind in y are those of the layers.
  const auto [lower, upper] = dim == 2 ? block.layers : block.rows;
  const auto [below, above] = block.layers;
  const NodeShift forward = block.shifts[range.upwind_node[0]].copy();
  const NodeShift mirrored = block.shifts[range.upwind_node[1]].copy();
  const Vector own = block.factors.own;
  const Vector gain = block.factors.gain;
  const Vector scattering_gain = block.scattering_gain;
  Vector tally = block.tally;
  const double *far = block.far + pair.orbits.front().offsets[0];

  folded += range.first * entry_stride<dim>;
  const Orbit *const end = pair.orbits.data() + range.end;
  for (const Orbit *orbit = pair.orbits.data() + range.first; orbit != end; ++orbit) {
    const Rates &rates = orbit->rates;
    const Shares shares{hn::NegMulAdd(gain, hn::Set(tag, rates.total), own),
                        hn::Mul(gain, hn::Set(tag, rates.along_row)),
                        hn::Mul(gain, hn::Set(tag, rates.across_rows)),
                        hn::Mul(gain, hn::Set(tag, rates.across_layers)), scattering_gain};
    Offsets at = orbit->offsets;
#pragma GCC unroll 2
    for (int mirror = 0; mirror < dim - 1; ++mirror) {
      const double *const layer = mirror == 0 ? below : above;
      const Quartet s = unfold<dim>(folded, mirror == 1);
      Quartet next{
          advance<dim>(shares, s.a, at[0], here, forward, lower, dim == 2 ? lower : layer),
          advance<dim>(shares, s.b, at[1], here, forward, upper, dim == 2 ? upper : layer),
          advance<dim>(shares, s.c, at[2], here, mirrored, lower, dim == 2 ? lower : layer),
          advance<dim>(shares, s.d, at[3], here, mirrored, upper, dim == 2 ? upper : layer)};
      if constexpr (emits) {
        const auto emitted = [&](int i) HWY_ATTR {
          return hn::Mul(block.emission_gain,
                         hn::LoadU(tag, block.emitted + (at[i] & block.direction_mask)));
        };
        next = sum(next, {emitted(0), emitted(1), emitted(2), emitted(3)});
      }
      if constexpr (measures)
        tally = hn::Max(tally, largest_size(difference(next, load(here, at))));
      else
        tally = hn::MulAdd(hn::Set(tag, rates.weight),
                           hn::Add(hn::Add(next.a, next.b), hn::Add(next.c, next.d)), tally);
      // Only now, as the result may lie over the layer below and an orbit may repeat a direction.
      store(next, out, at);
      if (pair.to_mirror == 0)
        break;
      for (std::ptrdiff_t &offset : at)
        offset += pair.to_mirror;
    }
    far = fetch_far<vectors_per_orbit<dim>>(far);
    if (dim == 3 && block.beside)
      for (const int image : {block.first_entering, block.first_entering + 1})
        for (const std::ptrdiff_t ring : {std::ptrdiff_t(0), pair.to_mirror})
          fetch_far<1>(block.beside + ring + orbit->offsets[image]);
    folded += entry_stride<dim>;
  }
  block.tally = tally;
}

/// The processor follows only a few streams by itself, and the radiance takes those.
HWY_INLINE void prefetch_medium(const NodalMedium &medium, std::size_t block) {
  constexpr std::size_t lead = 16;
  const std::size_t slot = block * lanes + lead;
  for (const std::vector<double> *values : {&medium.absorption, &medium.scattering, &medium.speed})
    __builtin_prefetch(values->data() + slot);
  __builtin_prefetch(medium.term_weights.data() + medium.first_term[block] * lanes + lead);
  __builtin_prefetch(medium.term_matrix.data() + medium.first_term[block] + lead);
  __builtin_prefetch(medium.first_term.data() + block + lead);
}

// These two share out the fetching for the next block evenly over the work on this one.

/// A row stays in the cache while it is the upper, the middle and the lower.
HWY_INLINE Wanted want_next_in_2d(BlockUpdate &block, std::ptrdiff_t size) {
  const double *const above = block.layers[1] + size;
  block.far = above + 3 * size / 4;
  return {above, {above + size / 4, block.out, block.here + size - block.out}};
}

/// A layer does not stay in the cache, so of the one above only the falling directions are fetched.
/// @param b This block. After the last of a span comes the first of the same span in the next row.
HWY_INLINE Wanted want_next_in_3d(BlockUpdate &block, const Lattice &lattice, Span span,
                                  std::size_t b) {
  const std::ptrdiff_t size = lattice.block_size();
  const bool is_last = b + 1 == span.end;
  const std::ptrdiff_t to_next = is_last ? lattice.row_size() - (b - span.first) * size : size;
  block.beside = nullptr;
  block.first_entering = is_last ? 0 : 2;
  if (is_last ? span.first > 0 : b + 2 == span.end && span.end < lattice.blocks_per_row)
    block.beside = block.here + to_next + (is_last ? -size : size);
  block.far = block.layers[1] + to_next + size / 2;
  const double *const upper = block.rows[1] + to_next;
  const double *const out = block.out + to_next;
  return {upper + size / 2, {out + size / 2}, upper, out};
}

template <int dim, bool measures>
double update_blocks(Workspace &work, const Update &update, const Stencil &stencil, Span span,
                     const double *radiance, double *result) {
  const Lattice &lattice = work.lattice;
  const NodalMedium &medium = work.medium;
  const std::ptrdiff_t block_size = lattice.block_size();
  const Emission *const emission = update.emission;
  double *const fluence_sum = measures ? nullptr : update.fluence_sum;

  BlockUpdate block{};
  block.shifts = {NodeShift{work.ends, entry_lane(1), rotation(-1)},
                  NodeShift{nullptr, entry_lane(0), rotation(1)}};
  if (span.first > 0)
    block.shifts[0].beyond = radiance + (span.first - 1) * block_size + lanes - 1;
  block.direction_mask = emission && emission->direction_stride == 0 ? 0 : -1;
  Terms terms{};
  for (std::size_t b = span.first; b < span.end; ++b) {
    const std::size_t index = stencil.row * lattice.blocks_per_row + b;
    if (b == span.first || !medium.repeats_last_block[index]) {
      prefetch_medium(medium, index);
      block.factors = update_factors(medium, index * lanes, update);
      const BlockScattering scattering = scattering_of(work, index);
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
      block.shifts[1] = {work.ends, entry_lane(0), rotation(1, (lattice.row_length - 1) % lanes)};
    block.emitted = emission ? emission->shapes[index] : nullptr;
    if (block.emitted)
      block.emission_gain =
          hn::Mul(block.factors.gain, hn::LoadU(tag, &emission->strengths[index * lanes]));
    if (fluence_sum) {
      __builtin_prefetch(fluence_sum + index * lanes + 24);
      block.tally = hn::LoadU(tag, fluence_sum + index * lanes);
    }

    const Wanted wanted =
        dim == 2 ? want_next_in_2d(block, block_size) : want_next_in_3d(block, lattice, span, b);
    const auto update_range =
        block.emitted ? update_orbits<dim, measures, true> : update_orbits<dim, measures, false>;
    scatter_block<dim>(work, terms, block.here, wanted,
                       [&](const RingPair &pair, const double *folded) HWY_ATTR {
                         for (const OrbitRange &range : work.streaming.orbit_ranges)
                           update_range(block, pair, range, folded);
                       });

    if (fluence_sum)
      hn::StoreU(block.tally, tag, fluence_sum + index * lanes);
    block.shifts[0].beyond = block.here + lanes - 1;
  }
  return measures ? hn::GetLane(hn::MaxOfLanes(tag, block.tally)) : 0;
}

/// Successive rows often have the same inflow, and spreading it out evicts a whole block.
inline void spread_ends(Workspace &work, const double *inflow) {
  const int n_directions = work.lattice.n_directions;
  const double *const previous = std::exchange(work.source_of_ends, inflow);
  if (previous && std::memcmp(inflow, previous, n_directions * sizeof(double)) == 0)
    return;
  for (std::ptrdiff_t n = 0; n < n_directions; ++n)
    work.ends[n * lanes] = inflow[n];
}

inline double update_span(Workspace &work, const Update &update, const Stencil &stencil, Span span,
                          const double *radiance, const double *end_inflow, double *result) {
  [[maybe_unused]] const FlushToZero flush;
  const bool measures = update.kind == Update::Kind::measured_step;
  const auto blocks = work.lattice.grid.dimension() == 2
                          ? (measures ? update_blocks<2, true> : update_blocks<2, false>)
                          : (measures ? update_blocks<3, true> : update_blocks<3, false>);
  if (span.first == 0 || span.end == work.lattice.blocks_per_row)
    spread_ends(work, end_inflow);
  return blocks(work, update, stencil, span, radiance, result);
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
