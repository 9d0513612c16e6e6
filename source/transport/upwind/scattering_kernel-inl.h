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
template <typename Number>
struct Quartet {
  Vector<Number> a, b, c, d;
};

/// The signed sums. But for a factor, this is its own inverse.
template <typename Number>
HWY_INLINE Quartet<Number> hadamard(const Quartet<Number> &x) {
  const Quartet<Number> y{hn::Add(x.a, x.b), hn::Sub(x.a, x.b), hn::Add(x.c, x.d),
                          hn::Sub(x.c, x.d)};
  return {hn::Add(y.a, y.c), hn::Add(y.b, y.d), hn::Sub(y.a, y.c), hn::Sub(y.b, y.d)};
}

template <typename Number>
HWY_INLINE Quartet<Number> sum(const Quartet<Number> &x, const Quartet<Number> &y) {
  return {hn::Add(x.a, y.a), hn::Add(x.b, y.b), hn::Add(x.c, y.c), hn::Add(x.d, y.d)};
}

template <typename Number>
HWY_INLINE Quartet<Number> difference(const Quartet<Number> &x, const Quartet<Number> &y) {
  return {hn::Sub(x.a, y.a), hn::Sub(x.b, y.b), hn::Sub(x.c, y.c), hn::Sub(x.d, y.d)};
}

/// Of the four classes that have one parity in z.
template <int dim, typename Number>
constexpr Offsets classes{0, (dim - 1) * lanes<Number>, 2 * (dim - 1) * lanes<Number>,
                          3 * (dim - 1) * lanes<Number>};

template <typename Number>
HWY_INLINE Quartet<Number> load(const Number *from, const Offsets &at) {
  return {hn::Load(tag<Number>, from + at[0]), hn::Load(tag<Number>, from + at[1]),
          hn::Load(tag<Number>, from + at[2]), hn::Load(tag<Number>, from + at[3])};
}

template <typename Number>
HWY_INLINE void store(const Quartet<Number> &values, Number *to, const Offsets &at) {
  hn::Store(values.a, tag<Number>, to + at[0]);
  hn::Store(values.b, tag<Number>, to + at[1]);
  hn::Store(values.c, tag<Number>, to + at[2]);
  hn::Store(values.d, tag<Number>, to + at[3]);
}

/// How much of a block each orbit fetches from memory, when it is folded and when it is unfolded.
/// For the whole block that makes a quarter in 2D and a half in 3D.
template <int dim>
constexpr int vectors_per_orbit = dim == 2 ? 1 : 4;

template <int dim, typename Number>
HWY_INLINE void fold(const RingPair<Number> &pair, const Number *block, Number *folded,
                     const Number *far) {
  const Number *const mirror = block + pair.to_mirror;
  for (const Orbit<Number> &orbit : pair.orbits) {
    const Quartet<Number> upper = hadamard(load(block, orbit.offsets));
    if constexpr (dim == 2) {
      store(upper, folded, classes<dim, Number>);
    } else {
      const Quartet<Number> lower = hadamard(load(mirror, orbit.offsets));
      store(sum(upper, lower), folded, classes<dim, Number>);
      store(difference(upper, lower), folded + lanes<Number>, classes<dim, Number>);
    }
    far = fetch_far<vectors_per_orbit<dim>>(far);
    folded += entry_stride<dim, Number>;
  }
}

/// @param folded Of one orbit.
template <int dim, typename Number>
HWY_INLINE Quartet<Number> unfold(const Number *folded, bool is_mirror) {
  const Quartet<Number> even = load(folded, classes<dim, Number>);
  if constexpr (dim == 2)
    return hadamard(even);
  const Quartet<Number> odd = load(folded + lanes<Number>, classes<dim, Number>);
  return hadamard(is_mirror ? difference(even, odd) : sum(even, odd));
}

/// A block's K is the factor times the sum of the terms.
template <typename Number>
struct BlockScattering {
  Terms<Number> terms;
  Vector<Number> factor;
};

/// Valid until the next call. A single term leaves its weights to the factor, where they cost less.
template <typename Number>
HWY_INLINE BlockScattering<Number> scattering_of(Workspace<Number> &work, std::size_t block) {
  const NodalMedium &medium = work.medium;
  Term<Number> *const first = work.terms.data();
  Term<Number> *end = first;
  for (std::size_t term = medium.first_term[block]; term < medium.first_term[block + 1]; ++term)
    *end++ = {work.coefficients.matrices[medium.term_matrix[term]].data(),
              &medium.term_weights[term * lanes<Number>]};
  if (end != first + 1)
    return {{first, end}, hn::Set(tag<Number>, 1)};
  return {{first, end}, load_rounded<Number>(std::exchange(first->weights, nullptr))};
}

/// In 2D the blocks of the modes are single numbers.
template <typename Number>
void scale_modes(Terms<Number> terms, int n_slots, Number *slots) {
  constexpr int tile = ScatteringPlan::slots_per_tile;
  for (int first = 0; first < n_slots; first += tile) {
    Entry<1, Number> factors[tile];
    add_column<tile, true>(factors, terms.first->coefficients + first, weights_of(*terms.first));
    for (const Term<Number> *term = terms.first + 1; term != terms.end; ++term)
      add_column<tile, false>(factors, term->coefficients + first, weights_of(*term));
    for (const Entry<1, Number> &factor : factors) {
      hn::Store(hn::Mul(factor.slots[0], hn::Load(tag<Number>, slots)), tag<Number>, slots);
      slots += lanes<Number>;
    }
  }
}

/// What the caller will soon need, for each step to fetch. In 2D only the first two are fetched.
template <typename Number>
struct Wanted {
  const Number *folding;
  Prefetch<Number> analysis;
  const Number *mixing = nullptr;
  const Number *synthesis = nullptr;
};

/// Calls take(pair, folded) for each ring pair, where the terms' sum is the unfolded values.
template <int dim, typename Number, typename Take>
HWY_INLINE void scatter_block(const Workspace<Number> &work, Terms<Number> terms,
                              const Number *radiance, Wanted<Number> wanted, const Take &take) {
  const ScatteringPlan &plan = *work.medium.plan;
  const RingPair<Number> *const pairs = work.coefficients.ring_pairs.data();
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

  const Term<Number> transforms{work.coefficients.transforms.data(), nullptr};
  const auto transform = [&](const std::vector<ClassProduct> &stage, Number *slots,
                             Prefetch<Number> &prefetch) HWY_ATTR {
    multiply<dim>(stage, {&transforms, &transforms + 1}, slots, prefetch, work.scratch);
  };
  const std::ptrdiff_t pair_stride = plan.slots_per_pair() * lanes<Number>;
  for (int i = 0; i < n_pairs; ++i) {
    Number *const slots = work.slots + i * pair_stride;
    fold<dim>(pairs[i], radiance, slots, wanted.folding + pairs[i].start);
    transform(plan.analysis(), slots, wanted.analysis);
  }
  if constexpr (dim == 2)
    scale_modes(terms, plan.n_slots(), work.slots);
  else
    multiply(plan.ring_mixing(), terms, work.slots, pair_stride, {wanted.mixing}, work.scratch);
  Prefetch<Number> prefetch{dim == 2 ? radiance : wanted.synthesis};
  for (int i = 0; i < n_pairs; ++i) {
    Number *const slots = work.slots + i * pair_stride;
    transform(plan.synthesis(), slots, prefetch);
    take(pairs[i], slots);
  }
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
