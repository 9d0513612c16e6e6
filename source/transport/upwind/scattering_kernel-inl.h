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

/// Matrices up to this size have code of their own, and keep all their sums in registers.
constexpr int largest_square = lanes == 8 ? 16 : 9;
/// Larger ones are cut into tiles of this many rows.
constexpr int tile_rows = 8;

/// What to do with a product: store it, or multiply it by weights and store or add that.
struct Deposit {
  const double *weights = nullptr;
  bool adds = false;
};

/// The products are bound by arithmetic and leave the memory idle. So with each column they fetch
/// a little of what will be needed next.
struct Prefetch {
  const double *next; ///< from memory
  std::ptrdiff_t stride = lanes;
  /// Long columns also fetch from the outer cache, at these distances from `next`.
  std::array<std::ptrdiff_t, 2> nearby{};
};

template <bool also_nearby>
HWY_INLINE void fetch(Prefetch &prefetch) {
  __builtin_prefetch(prefetch.next, 0, 2);
  if constexpr (also_nearby) {
    __builtin_prefetch(prefetch.next + prefetch.nearby[0]);
    __builtin_prefetch(prefetch.next + prefetch.nearby[1]);
  }
  prefetch.next += prefetch.stride;
}

template <int n_rows, bool is_first = false>
HWY_INLINE void add_column(Vector (&sums)[n_rows], const double *factors, const double *input,
                           Prefetch &prefetch) {
  const Vector value = hn::Load(tag, input);
#pragma GCC unroll 16
  for (int row = 0; row < n_rows; ++row)
    sums[row] = is_first ? hn::Mul(hn::Set(tag, factors[row]), value)
                         : hn::MulAdd(hn::Set(tag, factors[row]), value, sums[row]);
  fetch<(n_rows > 9)>(prefetch);
}

template <int n_rows>
HWY_INLINE void deposit_sums(Vector (&sums)[n_rows], double *output, Deposit deposit) {
  if (HWY_UNLIKELY(deposit.weights != nullptr)) {
    const Vector weights = hn::LoadU(tag, deposit.weights);
#pragma GCC unroll 16
    for (int row = 0; row < n_rows; ++row)
      sums[row] = hn::MulAdd(sums[row], weights,
                             deposit.adds ? hn::Load(tag, output + row * lanes) : hn::Zero(tag));
  }
#pragma GCC unroll 16
  for (int row = 0; row < n_rows; ++row)
    hn::Store(sums[row], tag, output + row * lanes);
}

/// For SmallProducts::is_halved. The size is the largest that is even and at most `wanted_size`.
template <int size>
HWY_INLINE void multiply_by_halves(int wanted_size, const double *factors, const double *input,
                                   double *output, Deposit deposit, Prefetch &prefetch) {
  if constexpr (size > SmallProducts::smallest_halved)
    if (wanted_size < size)
      return multiply_by_halves<size - 2>(wanted_size, factors, input, output, deposit, prefetch);
  constexpr int half = size / 2;
  Vector parts[size];
#pragma GCC unroll 16
  for (int row = 0; row < size; ++row)
    parts[row] = hn::Zero(tag);
  const double *opposite = input + (size - 1) * lanes;
#pragma GCC unroll 1
  for (; input < opposite; input += lanes, opposite -= lanes, factors += size) {
    const Vector sum = hn::Add(hn::Load(tag, input), hn::Load(tag, opposite));
    const Vector difference = hn::Sub(hn::Load(tag, input), hn::Load(tag, opposite));
#pragma GCC unroll 16
    for (int row = 0; row < size; ++row)
      parts[row] =
          hn::MulAdd(hn::Set(tag, factors[row]), row < half ? sum : difference, parts[row]);
    fetch<true>(prefetch);
    fetch<true>(prefetch);
  }
  Vector sums[size];
#pragma GCC unroll 8
  for (int row = 0; row < half; ++row) {
    sums[row] = hn::Add(parts[row], parts[half + row]);
    sums[size - 1 - row] = hn::Sub(parts[row], parts[half + row]);
  }
  deposit_sums(sums, output, deposit);
}

/// @param size Of the square matrix, of which this does n_rows rows.
template <int n_rows, bool is_whole>
HWY_INLINE void multiply_tile(int size, const double *factors, const double *input,
                              std::ptrdiff_t input_stride, double *output, Deposit deposit,
                              Prefetch &prefetch) {
  Vector sums[n_rows];
  add_column<n_rows, true>(sums, factors, input, prefetch);
  // Unrolling pays for short columns, and for vectors that are wide enough to be in real use.
  if constexpr (is_whole && n_rows <= 9 && lanes >= 4) {
#pragma GCC unroll 8
    for (int column = 1; column < n_rows; ++column)
      add_column(sums, factors += n_rows, input += input_stride, prefetch);
  } else {
    const std::ptrdiff_t length = is_whole ? n_rows : size;
    const double *const last = factors + (length - 1) * length;
#pragma GCC unroll 1
    while (factors != last)
      add_column(sums, factors += length, input += input_stride, prefetch);
  }
  deposit_sums(sums, output, deposit);
}

/// Does all repeats of the largest tile that fits in the rows that are left.
template <int n_rows, bool is_whole>
HWY_INLINE void multiply_rows(const SmallProducts &products, int n_left, const double *factors,
                              const double *input, double *output, Deposit deposit,
                              Prefetch &prefetch) {
  if constexpr (n_rows > 1)
    if (n_left < n_rows)
      return multiply_rows<n_rows - 1, is_whole>(products, n_left, factors, input, output, deposit,
                                                 prefetch);
  for (int repeat = products.n_repeats;;) {
    multiply_tile<n_rows, is_whole>(products.size, factors, input, products.input_stride * lanes,
                                    output, deposit, prefetch);
    if (--repeat == 0)
      return;
    factors += products.coefficient_repeat;
    input += products.input_repeat * lanes;
    output += products.output_repeat * lanes;
  }
}

/// Returns where prefetching has got to.
inline HWY_NOINLINE const double *multiply(const std::vector<SmallProducts> &stage,
                                           const double *coefficients, const double *input,
                                           double *output, Deposit deposit,
                                           const Prefetch &wanted) {
  Prefetch prefetch = wanted;
  for (const SmallProducts &products : stage) {
    const double *const factors = coefficients + products.first_coefficient;
    const double *const in = input + products.first_input * lanes;
    double *const out = output + products.first_output * lanes;
    if (products.is_halved) {
      multiply_by_halves<SmallProducts::largest_halved>(products.size, factors, in, out, deposit,
                                                        prefetch);
      continue;
    }
    if (products.size <= largest_square) {
      multiply_rows<largest_square, true>(products, products.size, factors, in, out, deposit,
                                          prefetch);
      continue;
    }
    const double *const start = prefetch.next;
    for (int row = 0; row < products.size; row += tile_rows) {
      prefetch.next = start;
      multiply_rows<tile_rows, false>(products, products.size - row, factors + row, in,
                                      out + row * lanes, deposit, prefetch);
    }
  }
  return prefetch.next;
}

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

using Offsets = std::array<std::int32_t, 4>;

HWY_INLINE Offsets evenly(std::int32_t stride) {
  return {0, stride, 2 * stride, 3 * stride};
}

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

/// The orbits of a ring pair. In 2D the second ring is not used.
struct RingPair {
  HWY_INLINE RingPair(const Workspace &work, int ring)
      : class_stride(std::int32_t(work.medium.plan->orbits().size() * lanes)),
        orbits(work.streaming.orbits.data() + ring * class_stride / lanes),
        to_mirror((work.medium.plan->n_rings() - 1 - 2 * ring) * work.medium.plan->n_azimuths() *
                  lanes) {}

  template <int dim>
  HWY_INLINE void fold(const double *block, double *folded) const {
    const Offsets classes = evenly(class_stride);
    const double *const end = folded + class_stride;
    for (const Orbit *orbit = orbits; folded != end; ++orbit, folded += lanes) {
      const Offsets at = orbit->offsets;
      const Quartet upper = hadamard(load(block, at));
      if constexpr (dim == 2) {
        store(upper, folded, classes);
      } else {
        const Quartet lower = hadamard(load(block + to_mirror, at));
        store(sum(upper, lower), folded, classes);
        store(difference(upper, lower), folded + 4 * class_stride, classes);
      }
    }
  }

  /// @param folded Of one orbit.
  template <int dim>
  HWY_INLINE Quartet unfold(const double *folded, bool is_mirror) const {
    const Quartet even = load(folded, evenly(class_stride));
    if constexpr (dim == 2)
      return hadamard(even);
    const Quartet odd = load(folded + 4 * class_stride, evenly(class_stride));
    return hadamard(is_mirror ? difference(even, odd) : sum(even, odd));
  }

  std::int32_t class_stride;
  const Orbit *orbits;
  std::ptrdiff_t to_mirror;
};

/// Returns the factor that the output still lacks: a single term's weights are left to the caller.
HWY_INLINE Vector mix(const NodalMedium &medium, std::size_t block, const double *input,
                      double *output, const Prefetch &prefetch) {
  const std::size_t first = medium.first_term[block];
  const std::size_t end = medium.first_term[block + 1];
  for (std::size_t term = first; term < end; ++term) {
    const Deposit deposit{end - first > 1 ? &medium.term_weights[term * lanes] : nullptr,
                          term > first};
    multiply(medium.plan->mixing(), medium.matrices[medium.term_matrix[term]].data(), input, output,
             deposit, prefetch);
  }
  return end - first > 1 ? hn::Set(tag, 1) : hn::LoadU(tag, &medium.term_weights[first * lanes]);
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

/// What the caller will soon need, for each stage to fetch. In 2D only the first is fetched.
using Wanted = std::array<Prefetch, 3>;

/// Calls take(ring, folded, factor) for each ring pair, where K radiance is the factor times the
/// unfolded values.
template <int dim, typename Take>
HWY_INLINE void scatter_block(Workspace &work, std::size_t block, const double *radiance,
                              Wanted &wanted, const Take &take) {
  const NodalMedium &medium = work.medium;
  const ScatteringPlan &plan = *medium.plan;
  const double *const transforms = plan.transforms().data();
  const int n_ring_pairs = dim == 2 ? 1 : plan.n_ring_pairs();
  const bool scatters = medium.first_term[block] != medium.first_term[block + 1];
  const bool by_modes = dim == 3 || plan.by_modes();

  double *mixed = scatters ? work.unfolding : work.zeros;
  Vector factor = hn::Set(tag, 1);
  if (scatters && !by_modes) {
    RingPair(work, 0).fold<dim>(radiance, work.folded);
    // In place where that is possible, since the inner cache is all but full.
    if (plan.orbits().size() <= largest_square &&
        medium.first_term[block + 1] - medium.first_term[block] == 1)
      mixed = work.folded;
    factor = mix(medium, block, work.folded, mixed, wanted[0]);
  } else if (scatters) {
    for (int ring = 0; ring < n_ring_pairs; ++ring) {
      RingPair(work, ring).fold<dim>(radiance, work.folded);
      wanted[0].next = multiply(plan.analysis(), transforms, work.folded,
                                work.modes + ring * plan.pair_stride() * lanes, {}, wanted[0]);
    }
    if constexpr (dim == 2)
      scale_modes(medium, block, work.modes, work.mixed_modes);
    else
      factor = mix(medium, block, work.modes, work.mixed_modes, wanted[1]);
  }

  for (int ring = 0; ring < n_ring_pairs; ++ring) {
    if (scatters && by_modes)
      wanted[2].next = multiply(plan.synthesis(), transforms, work.mixed_modes + ring * lanes,
                                work.unfolding, {}, wanted[2]);
    take(ring, mixed, factor);
  }
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
