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

  const double *emitted;
  std::ptrdiff_t direction_mask; ///< 0 if all directions emit alike

  /// What to fetch from memory meanwhile: a stretch, and a block beside the span if that is not
  /// null. Of that block only two images of each orbit are needed, from `first_entering` on.
  const double *far;
  const double *beside;
  int first_entering;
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
  const double *far = block.far + pair.start;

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

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
