// Runs a stage of the ScatteringPlan, with the best code for each of its products. Highway includes
// this file once for each set of vector instructions, hence the guard that toggles.
#if defined(TURBID_PRODUCT_STAGES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_PRODUCT_STAGES_INL_H
#undef TURBID_PRODUCT_STAGES_INL_H
#else
#define TURBID_PRODUCT_STAGES_INL_H
#endif

#include "transport/upwind/kernels.h"
#include "transport/upwind/small_products-inl.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

/// Matrices up to this size have code of their own, unless only old processors would run it.
constexpr int largest_square = lanes >= (HWY_ARCH_X86 ? 4 : 2) ? 17 : 1;
/// Below this size, halves save nothing.
constexpr int smallest_halved = 4;
constexpr int largest_tile = 8;

struct Terms {
  const Term *first;
  const Term *end;
};

HWY_INLINE Entry<1> weights_of(const Term &term) {
  return {{term.weights ? hn::LoadU(tag, term.weights) : hn::Set(tag, 1)}};
}

/// Sums some rows of a matrix that starts at `offset` in each term's coefficients.
template <int n_rows>
void multiply_tile(Terms terms, std::ptrdiff_t offset, std::ptrdiff_t size, const double *input,
                   double *output, std::ptrdiff_t stride) {
  Entry<1> sums[n_rows];
  for (Entry<1> &sum : sums)
    sum = {{hn::Zero(tag)}};
  for (const Term *term = terms.first; term != terms.end; ++term) {
    const Vector weights = weights_of(*term).slots[0];
    const double *column = term->coefficients + offset;
    for (const double *entry = input; entry != input + size * lanes; entry += lanes, column += size)
      add_column<n_rows, false>(sums, column, Entry<1>{{hn::Mul(weights, hn::Load(tag, entry))}});
  }
  for (int row = 0; row < n_rows; ++row)
    sums[row].store(output + row * stride);
}

/// For each size from 1 to `largest`, what choose(size) returns.
template <int largest, typename Choose, int... below>
constexpr auto by_size(Choose choose, std::integer_sequence<int, below...> /*sizes*/) {
  return std::array{choose(std::integral_constant<int, below + 1>())...};
}

template <int largest, typename Choose>
constexpr auto by_size(Choose choose) {
  return by_size<largest>(choose, std::make_integer_sequence<int, largest>());
}

constexpr auto tile_multipliers =
    by_size<largest_tile>([](auto size) { return &multiply_tile<size()>; });
constexpr auto ring_multipliers =
    by_size<largest_square>([](auto size) { return &multiply_rings<size()>; });

template <int dim, Mirrored sides>
constexpr auto class_multipliers_for = by_size<largest_square>([](auto size) {
  constexpr bool occurs = dim == 2 || sides != Mirrored::both;
  constexpr Mirrored used = occurs && size() >= smallest_halved ? sides : Mirrored::neither;
  return &multiply_class<dim, size(), used>;
});

template <int dim>
constexpr std::array class_multipliers{
    class_multipliers_for<dim, Mirrored::neither>, class_multipliers_for<dim, Mirrored::input>,
    class_multipliers_for<dim, Mirrored::output>, class_multipliers_for<dim, Mirrored::both>};

/// For any size and any number of terms.
/// @param scratch Room for `size` slots.
inline HWY_NOINLINE void multiply_by_tiles(Terms terms, std::ptrdiff_t first_coefficient, int size,
                                           double *slots, std::ptrdiff_t stride, Prefetch prefetch,
                                           double *scratch) {
  for (std::ptrdiff_t i = 0; i < size; ++i)
    Entry<1>::load(slots + i * stride).store(scratch + i * lanes);
  for (int row = 0, n_left = (size + largest_tile - 1) / largest_tile; n_left > 0; --n_left) {
    const int n_rows = (size - row) / n_left;
    for (int i = 0; i < n_rows; i += 2)
      fetch_far<1>(prefetch.after(row + i).far);
    tile_multipliers[n_rows - 1](terms, first_coefficient + row, size, scratch,
                                 slots + row * stride, stride);
    row += n_rows;
  }
}

/// @param slots Of one ring pair.
/// @param prefetch Moves on.
template <int dim>
HWY_INLINE void multiply(const std::vector<ClassProduct> &stage, Terms terms, double *slots,
                         Prefetch &prefetch, double *scratch) {
  const double *const coefficients = terms.first->coefficients;
  const int largest = terms.first->weights ? 0 : largest_square;
  for (const ClassProduct &product : stage) {
    const std::ptrdiff_t size = product.size;
    double *const first = slots + product.first_slot * lanes;
    if (HWY_LIKELY(size <= largest))
      class_multipliers<dim>[std::size_t(product.sides)][size - 1](
          coefficients + product.first_coefficient, first, prefetch.far, prefetch.near,
          prefetch.to_other_near);
    else
      for (int parity = 0; parity < dim - 1; ++parity)
        multiply_by_tiles(terms, product.first_coefficient, product.size, first + parity * lanes,
                          entry_stride<dim>, prefetch.after(parity * size), scratch);
    prefetch = prefetch.after((dim - 1) * size);
  }
}

/// @param stride From one ring pair to the next.
inline void multiply(const std::vector<RingProducts> &stage, Terms terms, double *slots,
                     std::ptrdiff_t stride, Prefetch prefetch, double *scratch) {
  for (const RingProducts &products : stage) {
    const int size = products.size;
    double *const first = slots + products.first_slot * lanes;
    if (size <= largest_square && !terms.first->weights)
      ring_multipliers[size - 1](products, terms.first->coefficients + products.first_coefficient,
                                 first, stride, prefetch.far);
    else
      for (std::ptrdiff_t mode = 0; mode < products.n_modes; ++mode)
        multiply_by_tiles(terms, products.first_coefficient + mode * products.coefficient_stride,
                          size, first + mode * entry_stride<3>, stride, prefetch.after(mode * size),
                          scratch);
    prefetch = prefetch.after(std::ptrdiff_t(products.n_modes) * size);
  }
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
