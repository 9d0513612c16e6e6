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
};

/// All that the update of one block needs, besides the scattered light.
struct BlockUpdate {
  std::array<NodeShift, 2> shifts;
  UpdateFactors factors;
  Vector emission_gain;
  Vector tally; ///< the largest change if that is measured, or else the fluence
  const double *here;
  double *out;
  std::array<const double *, 2> rows;
  std::array<const double *, 2> layers;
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
  const Vector old = hn::Load(tag, here + at);
  const Vector upwind = hn::TableLookupLanes(
      hn::IfThenElse(shift.spare_lane, hn::Set(tag, shift.beyond[at]), old), shift.rotate);
  Vector value = hn::Mul(shares.layer, hn::LoadU(tag, layer + at));
  if constexpr (dim == 3)
    value = hn::MulAdd(shares.row, hn::LoadU(tag, row + at), value);
  value = hn::MulAdd(shares.scattered, scattered, hn::MulAdd(shares.own, old, value));
  return hn::MulAdd(shares.node, upwind, value);
}

HWY_INLINE Vector largest_size(const Quartet &x) {
  return hn::Max(hn::Max(hn::Abs(x.a), hn::Abs(x.b)), hn::Max(hn::Abs(x.c), hn::Abs(x.d)));
}

/// One ring, orbit by orbit: the four directions of an orbit share their rates.
template <int dim, bool measures, bool emits, bool is_mirror>
HWY_INLINE void update_ring(BlockUpdate &block, const RingPair pair, const OrbitRange range,
                            const double *folded, Vector factor) {
  const std::ptrdiff_t start = is_mirror ? pair.to_mirror : 0;
  const double *const here = block.here + start;
  double *const out = block.out + start;
  // In 2D, the rows that lie upwind in y are those of the layers.
  const double *const lower = (dim == 2 ? block.layers[0] : block.rows[0]) + start;
  const double *const upper = (dim == 2 ? block.layers[1] : block.rows[1]) + start;
  const double *const layer = block.layers[is_mirror ? 1 : 0] + start;
  NodeShift forward = block.shifts[range.upwind_node[0]];
  NodeShift mirrored = block.shifts[range.upwind_node[1]];
  forward.beyond += start;
  mirrored.beyond += start;
  const auto [own, gain] = block.factors;
  const Vector scattering_gain = hn::Mul(gain, factor);
  Vector tally = block.tally;

  folded += range.first * lanes;
  const Orbit *const end = pair.orbits + range.end;
  for (const Orbit *orbit = pair.orbits + range.first; orbit != end; ++orbit, folded += lanes) {
    const Rates &rates = orbit->rates;
    const Offsets at = orbit->offsets;
    const Shares shares{hn::NegMulAdd(gain, hn::Set(tag, rates.total), own),
                        hn::Mul(gain, hn::Set(tag, rates.along_row)),
                        hn::Mul(gain, hn::Set(tag, rates.across_rows)),
                        hn::Mul(gain, hn::Set(tag, rates.across_layers)), scattering_gain};
    const Quartet s = pair.unfold<dim>(folded, is_mirror);
    Quartet next{advance<dim>(shares, s.a, at[0], here, forward, lower, dim == 2 ? lower : layer),
                 advance<dim>(shares, s.b, at[1], here, forward, upper, dim == 2 ? upper : layer),
                 advance<dim>(shares, s.c, at[2], here, mirrored, lower, dim == 2 ? lower : layer),
                 advance<dim>(shares, s.d, at[3], here, mirrored, upper, dim == 2 ? upper : layer)};
    if constexpr (emits) {
      const auto emitted = [&](int i) HWY_ATTR {
        return hn::Mul(block.emission_gain,
                       hn::LoadU(tag, block.emitted + ((start + at[i]) & block.direction_mask)));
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
  }
  block.tally = tally;
}

template <int dim, bool measures, bool emits>
HWY_NOINLINE void update_ring_pair(const Workspace &work, BlockUpdate &block, int ring,
                                   const double *folded, Vector factor) {
  const RingPair pair(work, ring);
  for (const OrbitRange range : work.streaming.orbit_ranges) {
    update_ring<dim, measures, emits, false>(block, pair, range, folded, factor);
    if (dim == 3 && pair.to_mirror != 0)
      update_ring<dim, measures, emits, true>(block, pair, range, folded, factor);
  }
}

/// The processor follows only a few streams by itself, and the radiance takes those.
HWY_INLINE void prefetch_nodes(const NodalMedium &medium, const Update &update, std::size_t block) {
  constexpr std::size_t lead = 16;
  const std::size_t slot = block * lanes + lead;
  for (const std::vector<double> *values : {&medium.absorption, &medium.scattering, &medium.speed})
    __builtin_prefetch(values->data() + slot);
  __builtin_prefetch(medium.term_weights.data() + medium.first_term[block] * lanes + lead);
  __builtin_prefetch(medium.term_matrix.data() + medium.first_term[block] + lead);
  __builtin_prefetch(medium.first_term.data() + block + lead);
  if (update.fluence_sum)
    __builtin_prefetch(update.fluence_sum + slot);
}

template <int dim, bool measures>
double update_blocks(Workspace &work, const Update &update, const Stencil &stencil,
                     const double *radiance, double *result) {
  const Lattice &lattice = work.lattice;
  const std::ptrdiff_t block_size = lattice.block_size();
  const Emission *const emission = update.emission;
  BlockUpdate block{};
  block.shifts = {NodeShift{work.ends, entry_lane(1), rotation(-1)},
                  NodeShift{nullptr, entry_lane(0), rotation(1)}};
  block.direction_mask = emission && emission->direction_stride == 0 ? 0 : -1;

  for (std::size_t b = 0; b < lattice.blocks_per_row; ++b) {
    const std::size_t index = stencil.row * lattice.blocks_per_row + b;
    const std::ptrdiff_t start = b * block_size;
    prefetch_nodes(work.medium, update, index);
    block.here = radiance + start;
    block.out = result + start;
    block.layers = {stencil.layers[0] + start, stencil.layers[1] + start};
    if constexpr (dim == 3)
      block.rows = {stencil.rows[0] + start, stencil.rows[1] + start};
    block.shifts[1].beyond = block.here + block_size;
    if (b + 1 == lattice.blocks_per_row)
      block.shifts[1] = {work.ends, entry_lane(0), rotation(1, (lattice.row_length - 1) % lanes)};
    block.factors = update_factors(work.medium, index * lanes, update);
    block.emitted = emission ? emission->shapes[index] : nullptr;
    if (block.emitted)
      block.emission_gain =
          hn::Mul(block.factors.gain, hn::LoadU(tag, &emission->strengths[index * lanes]));

    // A 2D row stays in the cache while it is the upper, the middle and the lower. A 3D layer does
    // not, so of the one above only the falling directions are fetched.
    const double *const next_above = block.layers[1] + block_size;
    Wanted wanted = dim == 2
                        ? Wanted{{{next_above,
                                   lanes,
                                   {block.out - next_above, block.here + block_size - next_above}},
                                  {block.out},
                                  {block.out}}}
                        : Wanted{{{block.rows[1]},
                                  {block.layers[1] + block_size / 2, (lanes + 1) / 2},
                                  {block.out + block_size}}};
    const auto update_rings = block.emitted ? update_ring_pair<dim, measures, true>
                                            : update_ring_pair<dim, measures, false>;
    scatter_block<dim>(work, index, block.here, wanted,
                       [&](int ring, const double *folded, Vector factor)
                           HWY_ATTR { update_rings(work, block, ring, folded, factor); });

    if (!measures && update.fluence_sum) {
      double *const sums = update.fluence_sum + index * lanes;
      hn::StoreU(hn::Add(hn::LoadU(tag, sums), block.tally), tag, sums);
      block.tally = hn::Zero(tag);
    }
    block.shifts[0].beyond = block.here + lanes - 1;
  }
  return measures ? hn::GetLane(hn::MaxOfLanes(tag, block.tally)) : 0;
}

inline double update_row(Workspace &work, const Update &update, const Stencil &stencil,
                         const double *radiance, const double *end_inflow, double *result) {
  [[maybe_unused]] const FlushToZero flush;
  const bool measures = update.kind == Update::Kind::measured_step;
  const auto blocks = work.lattice.grid.dimension() == 2
                          ? (measures ? update_blocks<2, true> : update_blocks<2, false>)
                          : (measures ? update_blocks<3, true> : update_blocks<3, false>);
  for (std::ptrdiff_t n = 0; n < work.lattice.n_directions; ++n)
    work.ends[n * lanes] = end_inflow[n];
  return blocks(work, update, stencil, radiance, result);
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
