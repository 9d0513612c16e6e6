// The step or the residual for one block of nodes, once its light has been scattered. Highway
// includes this file once for each set of vector instructions, hence the guard that toggles.
#if defined(TURBID_BLOCK_UPDATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_BLOCK_UPDATE_INL_H
#undef TURBID_BLOCK_UPDATE_INL_H
#else
#define TURBID_BLOCK_UPDATE_INL_H
#endif

#include "transport/upwind/scattering_kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

template <typename Number>
using Mask = hn::Mask<hn::ScalableTag<Number>>;
template <typename Number>
using Permutation = decltype(hn::SetTableIndices(
    tag<Number>, static_cast<const hwy::MakeSigned<Number> *>(nullptr)));

/// Lane i takes lane i + shift, cyclically; the lane `wrapping`, if given, takes lane 0.
template <typename Number>
Permutation<Number> rotation(int shift, int wrapping = -1) {
  std::array<hwy::MakeSigned<Number>, lanes<Number>> from{};
  for (int i = 0; i < lanes<Number>; ++i)
    from[i] = i == wrapping ? 0 : (i + shift + 4 * lanes<Number>) % lanes<Number>;
  return hn::SetTableIndices(tag<Number>, from.data());
}

/// The lane that light from the lower (0) or the upper (1) node meets first.
template <typename Number>
Mask<Number> entry_lane(int upwind) {
  return upwind == 0 ? hn::FirstN(tag<Number>, 1)
                     : hn::Not(hn::FirstN(tag<Number>, lanes<Number> - 1));
}

/// result = own * radiance + gain * (A radiance + K radiance + q)
template <typename Number>
struct UpdateFactors {
  Vector<Number> own;
  Vector<Number> gain;
};

template <typename Number>
UpdateFactors<Number> update_factors(const NodalMedium &medium, std::size_t slot,
                                     const Update &update) {
  const auto factors = [&](std::size_t first) HWY_ATTR -> UpdateFactors<double> {
    const auto load = [=](const std::vector<double> &values)
                          HWY_ATTR { return hn::LoadU(tag<double>, &values[first]); };
    const Vector<double> extinction = hn::Add(load(medium.absorption), load(medium.scattering));
    const Vector<double> speed = load(medium.speed);
    const Vector<double> one = hn::Set(tag<double>, 1);
    if (update.kind == Update::Kind::residual || update.kind == Update::Kind::loss) {
      const Vector<double> sign = update.kind == Update::Kind::loss ? hn::Neg(one) : one;
      return {hn::Neg(hn::Mul(sign, extinction)),
              hn::IfThenElseZero(hn::Gt(speed, hn::Zero(tag<double>)), sign)};
    }
    const Vector<double> path = hn::Mul(speed, hn::Set(tag<double>, update.step));
    const Vector<double> survival = hn::Div(one, hn::MulAdd(path, extinction, one));
    return {survival, hn::Mul(path, survival)};
  };
  return {rounded<Number>([&](std::size_t i) HWY_ATTR { return factors(slot + i).own; }),
          rounded<Number>([&](std::size_t i) HWY_ATTR { return factors(slot + i).gain; })};
}

/// How a block gets the radiance of its nodes' upwind neighbours along x: the value from beyond
/// the block takes the place of the lane that no node needs, and then the lanes rotate.
template <typename Number>
struct NodeShift {
  const Number *beyond;
  Mask<Number> spare_lane;
  Permutation<Number> rotate;

  /// Unlike an assignment, this does not go through memory.
  HWY_INLINE NodeShift copy() const { return {beyond, spare_lane, rotate}; }
};

/// All that the update of one block needs, besides the scattered light.
template <typename Number>
struct BlockUpdate {
  std::array<NodeShift<Number>, 2> shifts;
  UpdateFactors<Number> factors;
  Vector<Number> scattering_gain;
  Vector<Number> tally; ///< the largest change if that is measured, or else the fluence
  const Number *here;
  Number *out;
  std::array<const Number *, 2> rows;
  std::array<const Number *, 2> layers;

  const double *emitted;
  const double *strengths;
  double scale;
  std::ptrdiff_t direction_mask; ///< 0 if all directions emit alike

  /// What to fetch from memory meanwhile: a stretch, and a block beside the span if that is not
  /// null. Of that block only two images of each orbit are needed, from `first_entering` on.
  const Number *far;
  const Number *beside;
  int first_entering;
};

/// What the directions of an orbit take from themselves, their neighbours and the scattered light.
template <typename Number>
struct Shares {
  Vector<Number> own, node, row, layer, scattered;
};

template <int dim, typename Number>
HWY_INLINE Vector<Number> advance(const Shares<Number> &shares, Vector<Number> scattered,
                                  std::ptrdiff_t at, const Number *here,
                                  const NodeShift<Number> &shift, const Number *row,
                                  const Number *layer) {
  Vector<Number> value = hn::Mul(shares.scattered, scattered);
  value = hn::MulAdd(shares.layer, hn::LoadU(tag<Number>, layer + at), value);
  if constexpr (dim == 3)
    value = hn::MulAdd(shares.row, hn::LoadU(tag<Number>, row + at), value);
  const Vector<Number> old = in_register(hn::Load(tag<Number>, here + at));
  value = in_register(hn::MulAdd(shares.own, old, value));
  const Vector<Number> upwind = hn::TableLookupLanes(
      hn::IfThenElse(shift.spare_lane, hn::Set(tag<Number>, shift.beyond[at]), old), shift.rotate);
  return hn::MulAdd(shares.node, upwind, value);
}

template <typename Number>
HWY_INLINE Vector<Number> largest_size(const Quartet<Number> &x) {
  return hn::Max(hn::Max(hn::Abs(x.a), hn::Abs(x.b)), hn::Max(hn::Abs(x.c), hn::Abs(x.d)));
}

/// Only the product of its three factors is sure to fit into a float.
template <typename Number>
HWY_INLINE Vector<Number> emission_into(const BlockUpdate<Number> &block, std::ptrdiff_t at) {
  const double *const shape = block.emitted + (at & block.direction_mask);
  return rounded<Number>([&](std::ptrdiff_t i) HWY_ATTR {
    return hn::Mul(
        hn::Mul(hn::LoadU(tag<double>, shape + i), hn::LoadU(tag<double>, block.strengths + i)),
        hn::Set(tag<double>, block.scale));
  });
}

/// Orbit by orbit, since the directions of an orbit and of its mirror image share their rates.
template <int dim, bool measures, bool emits, typename Number>
void update_orbits(BlockUpdate<Number> &block, const RingPair<Number> &pair,
                   const OrbitRange &range, const Number *folded) {
  const Number *const here = block.here;
  Number *const out = block.out;
  // In 2D, the rows that lie upwind in y are those of the layers.
  const auto [lower, upper] = dim == 2 ? block.layers : block.rows;
  const auto [below, above] = block.layers;
  const NodeShift<Number> forward = block.shifts[range.upwind_node[0]].copy();
  const NodeShift<Number> mirrored = block.shifts[range.upwind_node[1]].copy();
  const Vector<Number> own = block.factors.own;
  const Vector<Number> gain = block.factors.gain;
  const Vector<Number> scattering_gain = block.scattering_gain;
  Vector<Number> tally = block.tally;
  const Number *far = block.far + pair.start;

  folded += range.first * entry_stride<dim, Number>;
  const Orbit<Number> *const end = pair.orbits.data() + range.end;
  for (const Orbit<Number> *orbit = pair.orbits.data() + range.first; orbit != end; ++orbit) {
    const Rates<Number> &rates = orbit->rates;
    const Shares<Number> shares{hn::NegMulAdd(gain, hn::Set(tag<Number>, rates.total), own),
                                hn::Mul(gain, hn::Set(tag<Number>, rates.along_row)),
                                hn::Mul(gain, hn::Set(tag<Number>, rates.across_rows)),
                                hn::Mul(gain, hn::Set(tag<Number>, rates.across_layers)),
                                scattering_gain};
    Offsets at = orbit->offsets;
#pragma GCC unroll 2
    for (int mirror = 0; mirror < dim - 1; ++mirror) {
      const Number *const layer = mirror == 0 ? below : above;
      const Quartet<Number> s = unfold<dim>(folded, mirror == 1);
      Quartet<Number> next{
          advance<dim>(shares, s.a, at[0], here, forward, lower, dim == 2 ? lower : layer),
          advance<dim>(shares, s.b, at[1], here, forward, upper, dim == 2 ? upper : layer),
          advance<dim>(shares, s.c, at[2], here, mirrored, lower, dim == 2 ? lower : layer),
          advance<dim>(shares, s.d, at[3], here, mirrored, upper, dim == 2 ? upper : layer)};
      if constexpr (emits) {
        const auto emitted = [&](int i)
                                 HWY_ATTR { return hn::Mul(gain, emission_into(block, at[i])); };
        next = sum(next, {emitted(0), emitted(1), emitted(2), emitted(3)});
      }
      if constexpr (measures)
        tally = hn::Max(tally, largest_size(difference(next, load(here, at))));
      else
        tally = hn::MulAdd(hn::Set(tag<Number>, rates.weight),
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
    folded += entry_stride<dim, Number>;
  }
  block.tally = tally;
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
