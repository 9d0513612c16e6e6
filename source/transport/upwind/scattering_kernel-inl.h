// The scattering sum for one block of nodes, by the steps of ScatteringPlan. Highway includes this
// file once for each set of vector instructions, hence the guard that toggles.
#if defined(TURBID_SCATTERING_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_SCATTERING_KERNEL_INL_H
#undef TURBID_SCATTERING_KERNEL_INL_H
#else
#define TURBID_SCATTERING_KERNEL_INL_H
#endif

#include "transport/upwind/product_stages-inl.h"

#include <utility>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

/// Values for an azimuth and its mirror images in y, in x and in both; or for the four classes.
struct Quartet {
  Vector a, b, c, d;
};

/// The signed sums. But for a factor, this is its own inverse.
HWY_INLINE Quartet hadamard(const Quartet &x) {
  const Quartet y{hn::Add(x.a, x.b), hn::Sub(x.a, x.b), hn::Add(x.c, x.d), hn::Sub(x.c, x.d)};
  return {hn::Add(y.a, y.c), hn::Add(y.b, y.d), hn::Sub(y.a, y.c), hn::Sub(y.b, y.d)};
}

HWY_INLINE Quartet sum(const Quartet &x, const Quartet &y) {
  return {hn::Add(x.a, y.a), hn::Add(x.b, y.b), hn::Add(x.c, y.c), hn::Add(x.d, y.d)};
}

HWY_INLINE Quartet difference(const Quartet &x, const Quartet &y) {
  return {hn::Sub(x.a, y.a), hn::Sub(x.b, y.b), hn::Sub(x.c, y.c), hn::Sub(x.d, y.d)};
}

/// Of the four classes that have one parity in z.
template <int dim>
constexpr Offsets classes{0, (dim - 1) * lanes, 2 * (dim - 1) * lanes, 3 * (dim - 1) * lanes};

HWY_INLINE Quartet load(const double *from, const Offsets &at) {
  return {hn::Load(tag, from + at[0]), hn::Load(tag, from + at[1]), hn::Load(tag, from + at[2]),
          hn::Load(tag, from + at[3])};
}

HWY_INLINE void store(const Quartet &values, double *to, const Offsets &at) {
  hn::Store(values.a, tag, to + at[0]);
  hn::Store(values.b, tag, to + at[1]);
  hn::Store(values.c, tag, to + at[2]);
  hn::Store(values.d, tag, to + at[3]);
}

/// How much of a block each orbit fetches from memory, when it is folded and when it is unfolded.
/// For the whole block that makes a quarter in 2D and a half in 3D.
template <int dim>
constexpr int vectors_per_orbit = dim == 2 ? 1 : 4;

template <int dim>
HWY_INLINE void fold(const RingPair &pair, const double *block, double *folded, const double *far) {
  const double *const mirror = block + pair.to_mirror;
  for (const Orbit &orbit : pair.orbits) {
    const Quartet upper = hadamard(load(block, orbit.offsets));
    if constexpr (dim == 2) {
      store(upper, folded, classes<dim>);
    } else {
      const Quartet lower = hadamard(load(mirror, orbit.offsets));
      store(sum(upper, lower), folded, classes<dim>);
      store(difference(upper, lower), folded + lanes, classes<dim>);
    }
    far = fetch_far<vectors_per_orbit<dim>>(far);
    folded += entry_stride<dim>;
  }
}

/// @param folded Of one orbit.
template <int dim>
HWY_INLINE Quartet unfold(const double *folded, bool is_mirror) {
  const Quartet even = load(folded, classes<dim>);
  if constexpr (dim == 2)
    return hadamard(even);
  const Quartet odd = load(folded + lanes, classes<dim>);
  return hadamard(is_mirror ? difference(even, odd) : sum(even, odd));
}

/// A block's K is the factor times the sum of the terms.
struct BlockScattering {
  Terms terms;
  Vector factor;
};

/// Valid until the next call. A single term leaves its weights to the factor, where they cost less.
HWY_INLINE BlockScattering scattering_of(Workspace &work, std::size_t block) {
  const NodalMedium &medium = work.medium;
  Term *const first = work.terms.data();
  Term *end = first;
  for (std::size_t term = medium.first_term[block]; term < medium.first_term[block + 1]; ++term)
    *end++ = {medium.matrices[medium.term_matrix[term]].data(), &medium.term_weights[term * lanes]};
  if (end != first + 1)
    return {{first, end}, hn::Set(tag, 1)};
  return {{first, end}, hn::LoadU(tag, std::exchange(first->weights, nullptr))};
}

/// In 2D the blocks of the modes are single numbers.
inline void scale_modes(Terms terms, int n_slots, double *slots) {
  constexpr int tile = ScatteringPlan::slots_per_tile;
  for (int first = 0; first < n_slots; first += tile) {
    Entry<1> factors[tile];
    add_column<tile, true>(factors, terms.first->coefficients + first, weights_of(*terms.first));
    for (const Term *term = terms.first + 1; term != terms.end; ++term)
      add_column<tile, false>(factors, term->coefficients + first, weights_of(*term));
    for (const Entry<1> &factor : factors) {
      hn::Store(hn::Mul(factor.slots[0], hn::Load(tag, slots)), tag, slots);
      slots += lanes;
    }
  }
}

/// What the caller will soon need, for each step to fetch. In 2D only the first two are fetched.
struct Wanted {
  const double *folding;
  Prefetch analysis;
  const double *mixing = nullptr;
  const double *synthesis = nullptr;
};

/// Calls take(pair, folded) for each ring pair, where the terms' sum is the unfolded values.
template <int dim, typename Take>
HWY_INLINE void scatter_block(const Workspace &work, Terms terms, const double *radiance,
                              Wanted wanted, const Take &take) {
  const ScatteringPlan &plan = *work.medium.plan;
  const RingPair *const pairs = work.streaming.ring_pairs.data();
  const int n_pairs = dim == 2 ? 1 : plan.n_ring_pairs();
  if (terms.first == terms.end) {
    for (int i = 0; i < n_pairs; ++i)
      take(pairs[i], work.zeros);
    return;
  }
  if (dim == 2 && !plan.by_modes()) {
    fold<dim>(*pairs, radiance, work.slots, wanted.folding);
    multiply<dim>(plan.direct_mixing(), terms, work.slots, wanted.analysis, work.scratch);
    return take(*pairs, work.slots);
  }

  const Term transforms{plan.transforms().data(), nullptr};
  const auto transform = [&](const std::vector<ClassProduct> &stage, double *slots,
                             Prefetch &prefetch) HWY_ATTR {
    multiply<dim>(stage, {&transforms, &transforms + 1}, slots, prefetch, work.scratch);
  };
  const std::ptrdiff_t pair_stride = plan.slots_per_pair() * lanes;
  for (int i = 0; i < n_pairs; ++i) {
    double *const slots = work.slots + i * pair_stride;
    fold<dim>(pairs[i], radiance, slots, wanted.folding + pairs[i].start);
    transform(plan.analysis(), slots, wanted.analysis);
  }
  if constexpr (dim == 2)
    scale_modes(terms, plan.n_slots(), work.slots);
  else
    multiply(plan.ring_mixing(), terms, work.slots, pair_stride, {wanted.mixing}, work.scratch);
  Prefetch prefetch{dim == 2 ? radiance : wanted.synthesis};
  for (int i = 0; i < n_pairs; ++i) {
    double *const slots = work.slots + i * pair_stride;
    transform(plan.synthesis(), slots, prefetch);
    take(pairs[i], slots);
  }
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
