// Products of any size with slots, in place, and sums of such products. Highway includes
// this file once for each set of vector instructions, hence the guard that toggles.
#if defined(TURBID_GENERAL_PRODUCTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_GENERAL_PRODUCTS_INL_H
#undef TURBID_GENERAL_PRODUCTS_INL_H
#else
#define TURBID_GENERAL_PRODUCTS_INL_H
#endif

#include "transport/upwind/kernels.h"
#include "transport/upwind/small_products-inl.h"

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

template <typename Number>
struct Terms {
  const Term<Number> *first;
  const Term<Number> *end;
};

template <typename Number>
HWY_INLINE Entry<1, Number> weights_of(const Term<Number> &term) {
  return {{term.weights ? load_rounded<Number>(term.weights) : hn::Set(tag<Number>, 1)}};
}

/// A square part of the coefficients of each term.
struct Submatrix {
  std::ptrdiff_t first_coefficient;
  std::ptrdiff_t column_stride;
  int size;
};

template <int n_rows, typename Number>
void multiply_tile(Terms<Number> terms, const Submatrix &block, int first_row, const Number *input,
                   Number *output, std::ptrdiff_t stride) {
  Entry<1, Number> sums[n_rows];
  for (Entry<1, Number> &sum : sums)
    sum = {{hn::Zero(tag<Number>)}};
  for (const Term<Number> *term = terms.first; term != terms.end; ++term) {
    const Vector<Number> weights = weights_of(*term).slots[0];
    const Number *column = term->coefficients + block.first_coefficient + first_row;
    for (const Number *entry = input; entry != input + block.size * lanes<Number>;
         entry += lanes<Number>) {
      add_column<n_rows, false>(sums, column,
                                Entry<1, Number>{{hn::Mul(weights, hn::Load(tag<Number>, entry))}});
      column += block.column_stride;
    }
  }
  for (int row = 0; row < n_rows; ++row)
    sums[row].store(output + (first_row + row) * stride);
}

constexpr int largest_tile = has_many_registers ? 16 : 8;
template <typename Number>
constexpr auto tile_multipliers = by_size<largest_tile>([](auto size) {
  return &multiply_tile<size(), Number>;
});

/// @param input Without gaps, and apart from the output.
template <typename Number>
HWY_INLINE void multiply_block(Terms<Number> terms, const Submatrix &block, const Number *input,
                               Number *output, std::ptrdiff_t stride) {
  int row = 0;
  for (int n_left = (block.size + largest_tile - 1) / largest_tile; n_left > 0; --n_left) {
    const int n_rows = (block.size - row) / n_left;
    tile_multipliers<Number>[n_rows - 1](terms, block, row, input, output, stride);
    row += n_rows;
  }
}

/// @param scratch Room for as many slots as the product has entries.
template <int dim, typename Number>
HWY_NOINLINE void multiply_in_general(Terms<Number> terms, const ClassProduct &product,
                                      Number *slots, std::ptrdiff_t stride,
                                      Prefetch<Number> prefetch, Number *scratch) {
  const int size = product.size;
  const auto entry = [&](std::ptrdiff_t i)
                         HWY_ATTR { return Entry<1, Number>::load(slots + i * stride); };
  if (product.sides == Mirrored::neither) {
    for (int i = 0; i < size; ++i) {
      entry(i).store(scratch + i * lanes<Number>);
      prefetch.template fetch<dim>();
    }
    return multiply_block(terms, {product.first_coefficient, size, size}, scratch, slots, stride);
  }

  const int n_first = (size + 1) / 2;
  const int n_second = size / 2;
  const bool pairs_opposites = mirrors_input(product.sides);
  Number *const second = scratch + n_first * lanes<Number>;
  for (int i = 0; i < n_second; ++i) {
    const Entry<1, Number> a = entry(pairs_opposites ? i : 2 * i);
    const Entry<1, Number> b = entry(pairs_opposites ? size - 1 - i : 2 * i + 1);
    (pairs_opposites ? a.template plus<1>(b) : a).store(scratch + i * lanes<Number>);
    (pairs_opposites ? a.template plus<-1>(b) : b).store(second + i * lanes<Number>);
    prefetch.template fetch<dim, 2>();
  }
  if (n_first > n_second)
    entry(pairs_opposites ? n_second : size - 1).store(scratch + n_second * lanes<Number>);

  const std::ptrdiff_t blocks = product.first_coefficient;
  if (!mirrors_output(product.sides)) {
    multiply_block(terms, {blocks, size, n_first}, scratch, slots, 2 * stride);
    multiply_block(terms, {blocks + n_first, size, n_second}, second, slots + stride, 2 * stride);
    return;
  }
  Number *const last = slots + (size - 1) * stride;
  multiply_block(terms, {blocks, size, n_first}, scratch, slots, stride);
  multiply_block(terms, {blocks + n_first, size, n_second}, second, last, -stride);
  for (int i = 0; i < n_second; ++i) {
    const Entry<1, Number> a = entry(i);
    const Entry<1, Number> b = entry(size - 1 - i);
    a.template plus<1>(b).store(slots + i * stride);
    a.template plus<-1>(b).store(last - i * stride);
  }
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
