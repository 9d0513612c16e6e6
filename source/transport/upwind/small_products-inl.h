// Products of small matrices with slots, in place. The scattering plan reduces the sum over
// directions to these. With the size known at compile time, all sums of a product stay in registers
// while the input is read, so the result can overwrite it; a table picks the code for a size.
//
// Highway includes this file once for each set of vector instructions, hence the guard that
// toggles.
#if defined(TURBID_SMALL_PRODUCTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_SMALL_PRODUCTS_INL_H
#undef TURBID_SMALL_PRODUCTS_INL_H
#else
#define TURBID_SMALL_PRODUCTS_INL_H
#endif

#include "transport/upwind/scattering_plan.h"
#include "transport/upwind/vectors-inl.h"

#include <array>
#include <type_traits>
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace turbid::upwind::HWY_NAMESPACE {

/// The distance between the entries of a class.
template <int dim>
constexpr std::ptrdiff_t entry_stride = 4 * (dim - 1) * lanes;

/// How many sums fit in the registers, beside the values that they need.
constexpr int most_sums = lanes == 8 ? 24 : 12;

template <typename Choose, int... below>
constexpr auto by_size(Choose choose, std::integer_sequence<int, below...> /*sizes*/) {
  return std::array{choose(std::integral_constant<int, below + 1>())...};
}

/// For each size from 1 to `largest`, what choose(size) returns.
template <int largest, typename Choose>
constexpr auto by_size(Choose choose) {
  return by_size(choose, std::make_integer_sequence<int, largest>());
}

/// Adjacent slots that take the same factors.
template <int width>
struct Entry {
  Vector slots[width];

  HWY_INLINE static Entry load(const double *from) {
    Entry entry;
    for (int i = 0; i < width; ++i)
      entry.slots[i] = hn::Load(tag, from + i * lanes);
    return entry;
  }

  HWY_INLINE void store(double *to) const {
    for (int i = 0; i < width; ++i)
      hn::Store(slots[i], tag, to + i * lanes);
  }

  template <int sign>
  HWY_INLINE Entry plus(const Entry &other) const {
    Entry result;
    for (int i = 0; i < width; ++i)
      result.slots[i] =
          sign > 0 ? hn::Add(slots[i], other.slots[i]) : hn::Sub(slots[i], other.slots[i]);
    return result;
  }
};

/// Each sum gains its factor times the entry, or starts with that.
template <int n_rows, bool starts, int width>
HWY_INLINE void add_column(Entry<width> *sums, const double *factors, const Entry<width> &entry) {
#pragma GCC unroll 24
  for (int row = 0; row < n_rows; ++row)
    for (int i = 0; i < width; ++i) {
      const Vector factor = hn::Set(tag, factors[row]);
      sums[row].slots[i] = starts ? hn::Mul(factor, entry.slots[i])
                                  : hn::MulAdd(factor, entry.slots[i], sums[row].slots[i]);
    }
}

/// Sums the rows from `first` on, in as few passes as the registers allow.
template <int dim, int first, int size, int width>
HWY_INLINE void sum_rows(Entry<width> (&sums)[size], const double *factors, const double *slots,
                         std::ptrdiff_t stride, Prefetch prefetch) {
  constexpr int n_rows = (size - first) * width <= most_sums ? size - first : (size + 1) / 2;
  const double *column = factors + first;
  const double *entry = slots;
  const auto add = [&](auto starts) HWY_ATTR {
    add_column<n_rows, starts>(sums + first, column, Entry<width>::load(entry));
    column += size;
    entry += stride;
  };
  // After the start, two columns at a time. Longer code would overflow the cache of decoded
  // instructions.
  add(std::true_type());
  if constexpr (size % 2 == 0)
    add(std::false_type());
  if constexpr (first == 0)
    prefetch.fetch<dim, (2 - size % 2) * width>();

#pragma GCC unroll 1
  while (column != factors + first + size * size) {
    add(std::false_type());
    add(std::false_type());
    if constexpr (first == 0)
      prefetch.fetch<dim, 2 * width>();
  }
  if constexpr (first + n_rows < size)
    sum_rows<dim, n_rows>(sums, factors, slots, stride, prefetch);
}

template <int dim, int size, int width>
HWY_INLINE void multiply_whole(const double *factors, double *slots, std::ptrdiff_t stride,
                               const Prefetch &prefetch) {
  Entry<width> sums[size];
  sum_rows<dim, 0>(sums, factors, slots, stride, prefetch);
#pragma GCC unroll 24
  for (int row = 0; row < size; ++row)
    sums[row].store(slots + row * stride);
}

/// By the two blocks of a mirrored matrix.
template <int dim, int size, int width, Mirrored sides>
HWY_INLINE void multiply_halves(const double *factors, double *slots, Prefetch prefetch) {
  using Value = Entry<width>;
  constexpr std::ptrdiff_t stride = entry_stride<dim>;
  constexpr int n_first = (size + 1) / 2;
  constexpr int n_second = size / 2;
  Value first[n_first];
  Value second[n_second];

  const double *entry = slots;
  const double *partner = slots + (mirrors_input(sides) ? size - 1 : 1) * stride;
  const double *const end = factors + n_second * size;
  const auto add = [&](auto starts) HWY_ATTR {
    const Value a = Value::load(entry);
    const Value b = Value::load(partner);
    add_column<n_first, starts>(first, factors, mirrors_input(sides) ? a.template plus<1>(b) : a);
    add_column<n_second, starts>(second, factors + n_first,
                                 mirrors_input(sides) ? a.template plus<-1>(b) : b);
    factors += size;
    entry += mirrors_input(sides) ? stride : 2 * stride;
    partner += mirrors_input(sides) ? -stride : 2 * stride;
    prefetch.fetch<dim, 2 * width>();
  };
  add(std::true_type());
#pragma GCC unroll 1
  while (factors != end)
    add(std::false_type());
  if constexpr (n_first > n_second) {
    add_column<n_first, false>(first, factors, Value::load(entry));
    prefetch.fetch<dim, width>();
    first[n_second].store(slots + (mirrors_output(sides) ? n_second : size - 1) * stride);
  }

#pragma GCC unroll 12
  for (int row = 0; row < n_second; ++row)
    if constexpr (mirrors_output(sides)) {
      first[row].template plus<1>(second[row]).store(slots + row * stride);
      first[row].template plus<-1>(second[row]).store(slots + (size - 1 - row) * stride);
    } else {
      first[row].store(slots + 2 * row * stride);
      second[row].store(slots + (2 * row + 1) * stride);
    }
}

/// The prefetch comes in parts, so that all arguments are in registers: a call is a sizeable share
/// of so small a product.
template <int dim, int size, Mirrored sides>
void multiply_class(const double *factors, double *slots, const double *far, const double *near,
                    std::ptrdiff_t to_other_near) {
  constexpr int width = dim == 3 && 2 * size <= most_sums ? 2 : 1;
  Prefetch prefetch{far, near, to_other_near};
#pragma GCC unroll 1
  for (int parity = 0; parity < dim - 1; parity += width, prefetch = prefetch.after(size)) {
    double *const first = slots + parity * lanes;
    if constexpr (sides == Mirrored::neither)
      multiply_whole<dim, size, width>(factors, first, entry_stride<dim>, prefetch);
    else
      multiply_halves<dim, size, width, sides>(factors, first, prefetch);
  }
}

/// @param stride From one ring pair to the next.
template <int size>
void multiply_rings(const RingProducts &products, const double *factors, double *slots,
                    std::ptrdiff_t stride, const double *far) {
  const std::ptrdiff_t coefficient_stride = products.coefficient_stride;
  Prefetch prefetch{far};
  for (const double *const end = slots + products.n_modes * entry_stride<3>; slots != end;
       slots += entry_stride<3>, factors += coefficient_stride, prefetch = prefetch.after(size))
    multiply_whole<3, size, 1>(factors, slots, stride, prefetch);
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
