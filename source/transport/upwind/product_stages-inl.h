// Runs a stage of the ScatteringPlan, with the best code for each of its products. Highway includes
// this file once for each set of vector instructions, hence the guard that toggles.
#if defined(TURBID_PRODUCT_STAGES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_PRODUCT_STAGES_INL_H
#undef TURBID_PRODUCT_STAGES_INL_H
#else
#define TURBID_PRODUCT_STAGES_INL_H
#endif

#include "transport/upwind/general_products-inl.h"

#include <array>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

/// Matrices up to this size have code of their own, unless only old processors would run it.
constexpr int largest_square = lanes<double> >= (HWY_ARCH_X86 ? 4 : 2) ? 17 : 1;

template <typename Number>
constexpr auto ring_multipliers = by_size<largest_square>([](auto size) {
  return &multiply_rings<size(), Number>;
});

template <typename Number>
constexpr auto twin_multipliers = by_size<largest_square>([](auto size) {
  return &multiply_twins<size(), Number>;
});

template <int dim, Mirrored sides, typename Number>
constexpr auto class_multipliers_for = by_size<largest_square>([](auto size) {
  constexpr bool occurs =
      size() >= ClassProduct::smallest_mirrored && (dim == 2 || sides != Mirrored::both);
  constexpr Mirrored used = occurs ? sides : Mirrored::neither;
  return &multiply_class<dim, size(), used, Number>;
});

template <int dim, typename Number>
constexpr std::array class_multipliers{class_multipliers_for<dim, Mirrored::neither, Number>,
                                       class_multipliers_for<dim, Mirrored::input, Number>,
                                       class_multipliers_for<dim, Mirrored::output, Number>,
                                       class_multipliers_for<dim, Mirrored::both, Number>};

/// @param slots Of one ring pair.
/// @param prefetch Moves on.
template <int dim, typename Number>
HWY_INLINE void multiply(const std::vector<ClassProduct> &stage, Terms<Number> terms, Number *slots,
                         Prefetch<Number> &prefetch, Number *scratch) {
  const Number *const coefficients = terms.first->coefficients;
  const int largest = terms.first->weights ? 0 : largest_square;
  for (const ClassProduct &product : stage) {
    const std::ptrdiff_t size = product.size;
    Number *const first = slots + product.first_slot * lanes<Number>;
    const bool has_twin = dim == 2 && product.twin_slot != 0;
    Number *const twin = slots + product.twin_slot * lanes<Number>;
    if (HWY_UNLIKELY(size > largest)) {
      for (int parity = 0; parity < dim - 1; ++parity)
        multiply_in_general<dim>(terms, product, first + parity * lanes<Number>,
                                 entry_stride<dim, Number>, prefetch.after(parity * size), scratch);
      if (has_twin)
        multiply_in_general<dim>(terms, product, twin, -entry_stride<dim, Number>,
                                 prefetch.after(size), scratch);
    } else if (has_twin) {
      twin_multipliers<Number>[size - 1](coefficients + product.first_coefficient, first, twin,
                                         prefetch.far, prefetch.near, prefetch.to_other_near);
    } else {
      class_multipliers<dim, Number>[std::size_t(product.sides)][size - 1](
          coefficients + product.first_coefficient, first, prefetch.far, prefetch.near,
          prefetch.to_other_near);
    }
    prefetch = prefetch.after((has_twin ? 2 : dim - 1) * size);
  }
}

/// @param stride From one ring pair to the next.
template <typename Number>
void multiply(const std::vector<RingProducts> &stage, Terms<Number> terms, Number *slots,
              std::ptrdiff_t stride, Prefetch<Number> prefetch, Number *scratch) {
  for (const RingProducts &products : stage) {
    const int size = products.size;
    Number *const first = slots + products.first_slot * lanes<Number>;
    if (size <= largest_square && !terms.first->weights)
      ring_multipliers<Number>[size - 1](products,
                                         terms.first->coefficients + products.first_coefficient,
                                         first, stride, prefetch.far);
    else
      for (std::ptrdiff_t mode = 0; mode < products.n_modes; ++mode)
        multiply_in_general<3>(terms,
                               {size, Mirrored::neither, 0,
                                products.first_coefficient + mode * products.coefficient_stride},
                               first + mode * entry_stride<3, Number>, stride,
                               prefetch.after(mode * size), scratch);
    prefetch = prefetch.after(std::ptrdiff_t(products.n_modes) * size);
  }
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
