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

inline void add_emission(const Emission &emission, std::size_t block, int n_directions,
                         double *sum) {
  const double *shape = emission.shapes[block];
  const std::size_t stride = emission.direction_stride;
  const Vector strength = hn::LoadU(tag, &emission.strengths[block * lanes]);
  for (int n = 0; n < n_directions; ++n, sum += lanes, shape += stride)
    hn::Store(hn::MulAdd(strength, hn::LoadU(tag, shape), hn::Load(tag, sum)), tag, sum);
}

/// How a block gets the radiance of its nodes' upwind neighbours along x: the value from beyond
/// the block takes the place of the lane that no node needs, and then the lanes rotate.
struct NodeShift {
  const double *beyond;
  std::ptrdiff_t stride;
  Mask spare_lane;
  Permutation rotate;
};

template <int dim, bool measures>
double update_blocks(Workspace &work, const std::vector<Bundle> &bundles, const Update &update,
                     const Stencil &stencil, const double *radiance, const double *end_inflow,
                     double *result) {
  const Lattice &lattice = work.lattice;
  const std::ptrdiff_t block_size = lattice.block_size();
  const Rates *const rates = work.rates.data();
  double *const scattered = work.scattered;
  const Permutation from_lower = rotation(-1);
  const Permutation from_upper = rotation(1);
  const Permutation from_end = rotation(1, (lattice.row_length - 1) % lanes);
  Vector change = hn::Zero(tag);

  for (std::size_t b = 0; b < lattice.blocks_per_row; ++b) {
    const std::size_t block = stencil.row * lattice.blocks_per_row + b;
    const std::ptrdiff_t start = b * block_size;
    const double *const here = radiance + start;
    double *const out = result + start;
    scatter_block<dim>(work, block, here, scattered,
                       {stencil.layers[1] + start, out, dim == 3 ? stencil.rows[1] + start : out});
    if (update.emission && update.emission->shapes[block])
      add_emission(*update.emission, block, lattice.n_directions, scattered);

    const std::array<NodeShift, 2> shifts{
        b == 0 ? NodeShift{end_inflow, 1, entry_lane(1), from_lower}
               : NodeShift{here - block_size + lanes - 1, lanes, entry_lane(1), from_lower},
        b + 1 == lattice.blocks_per_row
            ? NodeShift{end_inflow, 1, entry_lane(0), from_end}
            : NodeShift{here + block_size, lanes, entry_lane(0), from_upper}};
    const auto [own, gain] = update_factors(work.medium, block * lanes, update);
    Vector fluence = hn::Zero(tag);

    for (const Bundle bundle : bundles) {
      const NodeShift shift = shifts[bundle.node];
      const double *const row = dim == 3 ? stencil.rows[bundle.row] + start : nullptr;
      const double *const layer = stencil.layers[bundle.layer] + start;
      const double *beyond = shift.beyond + bundle.first * shift.stride;
      for (std::ptrdiff_t n = bundle.first; n < bundle.end; ++n, beyond += shift.stride) {
        const std::ptrdiff_t i = n * lanes;
        const Rates &rate = rates[n];
        const Vector old = hn::Load(tag, here + i);
        const Vector upwind = hn::TableLookupLanes(
            hn::IfThenElse(shift.spare_lane, hn::Set(tag, *beyond), old), shift.rotate);
        Vector sum = hn::NegMulAdd(hn::Set(tag, rate.total), old, hn::Load(tag, scattered + i));
        sum = hn::MulAdd(hn::Set(tag, rate.across_layers), hn::LoadU(tag, layer + i), sum);
        if constexpr (dim == 3)
          sum = hn::MulAdd(hn::Set(tag, rate.across_rows), hn::LoadU(tag, row + i), sum);
        sum = hn::MulAdd(hn::Set(tag, rate.along_row), upwind, sum);
        const Vector value = hn::MulAdd(gain, sum, hn::Mul(own, old));
        if constexpr (measures)
          change = hn::Max(change, hn::Abs(hn::Sub(value, old)));
        else
          fluence = hn::MulAdd(hn::Set(tag, rate.weight), value, fluence);
        hn::Store(value, tag, out + i);
      }
    }
    if (update.fluence_sum) {
      double *const sum = update.fluence_sum + block * lanes;
      hn::StoreU(hn::Add(hn::LoadU(tag, sum), fluence), tag, sum);
    }
  }
  return hn::GetLane(hn::MaxOfLanes(tag, change));
}

double update_row(Workspace &work, const std::vector<Bundle> &bundles, const Update &update,
                  const Stencil &stencil, const double *radiance, const double *end_inflow,
                  double *result) {
  [[maybe_unused]] const FlushToZero flush;
  const bool measures = update.kind == Update::Kind::measured_step;
  const auto blocks = work.lattice.grid.dimension() == 2
                          ? (measures ? update_blocks<2, true> : update_blocks<2, false>)
                          : (measures ? update_blocks<3, true> : update_blocks<3, false>);
  return blocks(work, bundles, update, stencil, radiance, end_inflow, result);
}

void scatter_row(Workspace &work, std::size_t row, const double *radiance, double *result,
                 const double *wanted_next) {
  [[maybe_unused]] const FlushToZero flush;
  const Lattice &lattice = work.lattice;
  const auto scatter = lattice.grid.dimension() == 2 ? scatter_block<2> : scatter_block<3>;
  for (std::size_t b = 0; b < lattice.blocks_per_row; ++b) {
    const std::size_t start = b * lattice.block_size();
    scatter(work, row * lattice.blocks_per_row + b, radiance + start, result + start,
            {wanted_next + start, result + start, radiance + start + lattice.block_size()});
  }
}

/// Along a row, each node's radiance is its own part plus a share of its upwind neighbour's.
/// Within a block this recurrence is solved by recursive doubling.
template <int dim>
void sweep_bundle(const Workspace &work, const Bundle bundle, const Stencil &stencil,
                  const double *source, const double *scattered, double *radiance) {
  constexpr int n_doublings = lanes == 8 ? 3 : lanes / 2;
  const Lattice &lattice = work.lattice;
  const NodalMedium &medium = work.medium;
  const Rates *const rates = work.rates.data();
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

Workspace::Workspace(const Lattice &cells, const NodalMedium &nodes,
                     const std::vector<Rates> &all_rates)
    : lattice(cells), medium(nodes), rates(all_rates) {
  const std::size_t n_folded = std::size_t(medium.plan->n_folded_slots()) * lattice.lanes;
  const std::size_t n_modes = std::size_t(medium.plan->n_mode_slots()) * lattice.lanes;
  const std::size_t size = 2 * n_folded + 2 * n_modes;
  memory = hwy::AllocateAligned<double>(size);
  if (!memory)
    throw std::bad_alloc();
  std::fill_n(memory.get(), size, 0.);
  folded = memory.get();
  unfolding = folded + n_folded;
  modes = unfolding + n_folded;
  mixed_modes = modes + n_modes;
  scattered = modes; // The modes are spent by the time that this is written.
}

} // namespace turbid::upwind
#endif
