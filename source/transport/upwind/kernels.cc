#include "transport/upwind/kernels.h"

#include "base/flush_to_zero.h"

// The kernels keep arrays of vectors, which needs their size to be known.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#endif
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transport/upwind/kernels.cc"
#include <hwy/foreach_target.h>

#include "transport/upwind/scattering_kernel-inl.h"

#include <hwy/highway.h>

#include <new>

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

double update_row(Workspace &work, const Update &update, const Stencil &stencil,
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

template <int dim>
void store_ring_pair(const RingPair pair, const double *folded, Vector factor, double *block) {
  for (int mirror = 0; mirror < dim - 1; ++mirror)
    for (std::ptrdiff_t q = 0; q * lanes < pair.class_stride; ++q) {
      const Quartet x = pair.unfold<dim>(folded + q * lanes, mirror == 1);
      store(
          {hn::Mul(x.a, factor), hn::Mul(x.b, factor), hn::Mul(x.c, factor), hn::Mul(x.d, factor)},
          block + mirror * pair.to_mirror, Offsets(pair.orbits[q].offsets));
    }
}

template <int dim>
void scatter_blocks(Workspace &work, std::size_t row, const double *radiance, double *result,
                    const double *wanted_next) {
  const Lattice &lattice = work.lattice;
  for (std::size_t b = 0; b < lattice.blocks_per_row; ++b) {
    const std::size_t start = b * lattice.block_size();
    const double *const next = radiance + start + lattice.block_size();
    const double *const far = wanted_next + start;
    Wanted wanted{{{far, lanes, {result + start - far, next - far}}, {result + start}, {next}}};
    scatter_block<dim>(work, row * lattice.blocks_per_row + b, radiance + start, wanted,
                       [&](int ring, const double *folded, Vector factor) HWY_ATTR {
                         store_ring_pair<dim>({work, ring}, folded, factor, result + start);
                       });
  }
}

void scatter_row(Workspace &work, std::size_t row, const double *radiance, double *result,
                 const double *wanted_next) {
  [[maybe_unused]] const FlushToZero flush;
  const auto blocks = work.lattice.grid.dimension() == 2 ? scatter_blocks<2> : scatter_blocks<3>;
  blocks(work, row, radiance, result, wanted_next);
}

/// Along a row, each node's radiance is its own part plus a share of its upwind neighbour's.
/// Within a block this recurrence is solved by recursive doubling.
template <int dim>
void sweep_bundle(const Workspace &work, const Bundle bundle, const Stencil &stencil,
                  const double *source, const double *scattered, double *radiance) {
  constexpr int n_doublings = lanes == 8 ? 3 : lanes / 2;
  const Lattice &lattice = work.lattice;
  const NodalMedium &medium = work.medium;
  const Rates *const rates = work.streaming.by_direction.data();
  const std::ptrdiff_t block_size = lattice.block_size();
  const int upwind = bundle.node == 0 ? -1 : 1;
  const Permutation rotations[3] = {rotation(upwind), rotation(2 * upwind), rotation(4 * upwind)};
  const Mask entry = entry_lane(bundle.node);
  const std::ptrdiff_t to_neighbour = bundle.node == 0 ? lanes - 1 - block_size : block_size;
  const double *const row = stencil.rows[bundle.row];
  const double *const layer = stencil.layers[bundle.layer];

  for (std::size_t count = 0; count < lattice.blocks_per_row; ++count) {
    const std::size_t b = bundle.node == 0 ? count : lattice.blocks_per_row - 1 - count;
    const std::size_t slot = (stencil.row * lattice.blocks_per_row + b) * lanes;
    const Vector self = hn::LoadU(tag, &medium.self_scattering[slot]);
    const Vector removal = hn::Add(hn::LoadU(tag, &medium.absorption[slot]),
                                   hn::Sub(hn::LoadU(tag, &medium.scattering[slot]), self));
    const Vector one_unless_padding = hn::IfThenElseZero(
        hn::Gt(hn::LoadU(tag, &medium.speed[slot]), hn::Zero(tag)), hn::Set(tag, 1));

    for (std::ptrdiff_t n = bundle.first; n < bundle.end; ++n) {
      const std::ptrdiff_t i = b * block_size + n * lanes;
      const Rates &rate = rates[n];
      Vector value = hn::MulAdd(hn::Set(tag, rate.across_layers), hn::LoadU(tag, layer + i),
                                hn::Load(tag, source + i));
      if constexpr (dim == 3)
        value = hn::MulAdd(hn::Set(tag, rate.across_rows), hn::LoadU(tag, row + i), value);
      if (scattered)
        value = hn::Add(
            value, hn::NegMulAdd(self, hn::Load(tag, radiance + i), hn::Load(tag, scattered + i)));
      const Vector inverse =
          hn::Div(one_unless_padding, hn::Add(removal, hn::Set(tag, rate.total)));
      Vector share = hn::Mul(inverse, hn::Set(tag, rate.along_row));
      value = hn::Mul(value, inverse);
      if (count > 0)
        value = hn::MulAdd(
            share, hn::IfThenElseZero(entry, hn::Set(tag, radiance[i + to_neighbour])), value);
      share = hn::IfThenZeroElse(entry, share);
      for (int k = 0; k < n_doublings; ++k) {
        value = hn::MulAdd(share, hn::TableLookupLanes(value, rotations[k]), value);
        share = hn::Mul(share, hn::TableLookupLanes(share, rotations[k]));
      }
      hn::Store(value, tag, radiance + i);
    }
  }
}

void sweep_row(Workspace &work, const std::vector<Bundle> &bundles, const Stencil &stencil,
               const double *source, const double *scattered, double *radiance) {
  [[maybe_unused]] const FlushToZero flush;
  const auto sweep = work.lattice.grid.dimension() == 2 ? sweep_bundle<2> : sweep_bundle<3>;
  for (const Bundle &bundle : bundles)
    sweep(work, bundle, stencil, source, scattered, radiance);
}

void sum_directions(const Lattice &lattice, const double *weights, const double *radiance,
                    double *sums) {
  [[maybe_unused]] const FlushToZero flush;
  for (std::size_t b = 0; b < lattice.blocks_per_row; ++b) {
    Vector sum = hn::Zero(tag);
    for (int n = 0; n < lattice.n_directions; ++n, radiance += lanes)
      sum = hn::MulAdd(hn::Set(tag, weights[n]), hn::LoadU(tag, radiance), sum);
    hn::StoreU(sum, tag, sums + b * lanes);
  }
}

double largest_difference(const double *a, const double *b, std::size_t size) {
  Vector largest = hn::Zero(tag);
  for (std::size_t i = 0; i < size; i += lanes) {
    const Vector subtracted = b ? hn::Load(tag, b + i) : hn::Zero(tag);
    largest = hn::Max(largest, hn::Abs(hn::Sub(hn::Load(tag, a + i), subtracted)));
  }
  return hn::GetLane(hn::MaxOfLanes(tag, largest));
}

Kernels target_kernels() {
  return {
      hwy::TargetName(HWY_TARGET), int(lanes), update_row, scatter_row, sweep_row, sum_directions,
      largest_difference};
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turbid::upwind {

HWY_EXPORT(target_kernels);

Kernels choose_kernels() {
  return HWY_DYNAMIC_DISPATCH(target_kernels)();
}

Workspace::Workspace(const Lattice &cells, const NodalMedium &nodes, const Streaming &rates)
    : lattice(cells), medium(nodes), streaming(rates) {
  const std::size_t n_folded = std::size_t(medium.plan->n_folded_slots()) * lattice.lanes;
  const std::size_t n_modes = std::size_t(medium.plan->n_mode_slots()) * lattice.lanes;
  const std::size_t size = 3 * n_folded + 2 * n_modes + lattice.block_size();
  memory = hwy::AllocateAligned<double>(size);
  if (!memory)
    throw std::bad_alloc();
  std::fill_n(memory.get(), size, 0.);
  folded = memory.get();
  unfolding = folded + n_folded;
  modes = unfolding + n_folded;
  mixed_modes = modes + n_modes;
  zeros = mixed_modes + n_modes;
  ends = zeros + n_folded;
}

} // namespace turbid::upwind
#endif
