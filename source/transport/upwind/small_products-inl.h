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
template <int dim, typename Number>
constexpr std::ptrdiff_t entry_stride = 4 * (dim - 1) * lanes<Number>;

/// How many sums fit in the registers, beside the values that they need.
constexpr int most_sums = has_many_registers ? 24 : 12;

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
template <int width, typename Number>
struct Entry {
  Vector<Number> slots[width];

  HWY_INLINE static Entry load(const Number *from) {
    Entry entry;
    for (int i = 0; i < width; ++i)
      entry.slots[i] = hn::Load(tag<Number>, from + i * lanes<Number>);
    return entry;
  }

  HWY_INLINE void store(Number *to) const {
    for (int i = 0; i < width; ++i)
      hn::Store(slots[i], tag<Number>, to + i * lanes<Number>);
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
template <int n_rows, bool starts, int width, typename Number>
HWY_INLINE void add_column(Entry<width, Number> *sums, const Number *factors,
                           const Entry<width, Number> &entry) {
#pragma GCC unroll 24
  for (int row = 0; row < n_rows; ++row)
    for (int i = 0; i < width; ++i) {
      const Vector<Number> factor = hn::Set(tag<Number>, factors[row]);
      sums[row].slots[i] = starts ? hn::Mul(factor, entry.slots[i])
                                  : hn::MulAdd(factor, entry.slots[i], sums[row].slots[i]);
    }
}

/// Sums the rows from `first` on, in as few passes as the registers allow.
/// @param entry_at Gives the entry at an offset from the first. They lie `stride` apart.
template <int dim, int first, int size, int width, typename Number, typename EntryAt>
HWY_INLINE void sum_rows(Entry<width, Number> (&sums)[size], const Number *factors,
                         const EntryAt &entry_at, std::ptrdiff_t stride,
                         Prefetch<Number> prefetch) {
  constexpr int n_passes = ((size - first) * width - 1) / most_sums + 1;
  constexpr int n_rows = (size - first - 1) / n_passes + 1;
  const Number *column = factors + first;
  std::ptrdiff_t offset = 0;
  const auto add = [&](auto starts) HWY_ATTR {
    add_column<n_rows, starts>(sums + first, column, entry_at(offset));
    column += size;
    offset += stride;
  };
  // Twins are the only wide entries in 2D. They fetch in two passes, to keep the pace even.
  constexpr int n_fetched = dim == 2 && width == 2 ? int(first == 0) + int(n_passes == 1)
                            : first == 0           ? width
                                                   : 0;
  // After the start, two columns at a time. Longer code would overflow the cache of decoded
  // instructions.
  add(std::true_type());
  if constexpr (size % 2 == 0)
    add(std::false_type());
  prefetch.template fetch<dim, (2 - size % 2) * n_fetched>();

#pragma GCC unroll 1
  while (column != factors + first + size * size) {
    add(std::false_type());
    add(std::false_type());
    prefetch.template fetch<dim, 2 * n_fetched>();
  }
  if constexpr (first + n_rows < size)
    sum_rows<dim, first + n_rows>(sums, factors, entry_at, stride, prefetch);
}

template <int dim, int size, int width, typename Number>
HWY_INLINE void multiply_whole(const Number *factors, Number *slots, std::ptrdiff_t stride,
                               const Prefetch<Number> &prefetch) {
  Entry<width, Number> sums[size];
  sum_rows<dim, 0>(
      sums, factors,
      [=](std::ptrdiff_t at) HWY_ATTR { return Entry<width, Number>::load(slots + at); }, stride,
      prefetch);
#pragma GCC unroll 24
  for (int row = 0; row < size; ++row)
    sums[row].store(slots + row * stride);
}

/// By the two blocks of a mirrored matrix.
template <int dim, int size, int width, Mirrored sides, typename Number>
HWY_INLINE void multiply_halves(const Number *factors, Number *slots, Prefetch<Number> prefetch) {
  using Value = Entry<width, Number>;
  constexpr std::ptrdiff_t stride = entry_stride<dim, Number>;
  constexpr int n_first = (size + 1) / 2;
  constexpr int n_second = size / 2;
  Value first[n_first];
  Value second[n_second];

  const Number *entry = slots;
  const Number *partner = slots + (mirrors_input(sides) ? size - 1 : 1) * stride;
  const Number *const end = factors + n_second * size;
  const auto add = [&](auto starts) HWY_ATTR {
    const Value a = Value::load(entry);
    const Value b = Value::load(partner);
    add_column<n_first, starts>(first, factors, mirrors_input(sides) ? a.template plus<1>(b) : a);
    add_column<n_second, starts>(second, factors + n_first,
                                 mirrors_input(sides) ? a.template plus<-1>(b) : b);
    factors += size;
    entry += mirrors_input(sides) ? stride : 2 * stride;
    partner += mirrors_input(sides) ? -stride : 2 * stride;
    prefetch.template fetch<dim, 2 * width>();
  };
  add(std::true_type());
#pragma GCC unroll 1
  while (factors != end)
    add(std::false_type());
  if constexpr (n_first > n_second) {
    add_column<n_first, false>(first, factors, Value::load(entry));
    prefetch.template fetch<dim, width>();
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
template <int dim, int size, Mirrored sides, typename Number>
void multiply_class(const Number *factors, Number *slots, const Number *far, const Number *near,
                    std::ptrdiff_t to_other_near) {
  constexpr int width = dim == 3 && 2 * size <= most_sums ? 2 : 1;
  Prefetch<Number> prefetch{far, near, to_other_near};
#pragma GCC unroll 1
  for (int parity = 0; parity < dim - 1; parity += width, prefetch = prefetch.after(size)) {
    Number *const first = slots + parity * lanes<Number>;
    if constexpr (sides == Mirrored::neither)
      multiply_whole<dim, size, width>(factors, first, entry_stride<dim, Number>, prefetch);
    else
      multiply_halves<dim, size, width, sides>(factors, first, prefetch);
  }
}

/// One matrix for two classes, of which the second runs backwards. Loads limit the products, and
/// this loads each factor once for both.
template <int size, typename Number>
void multiply_twins(const Number *factors, Number *slots, Number *twins, const Number *far,
                    const Number *near, std::ptrdiff_t to_other_near) {
  constexpr std::ptrdiff_t stride = entry_stride<2, Number>;
  Entry<2, Number> sums[size];
  const auto entry_at = [=](std::ptrdiff_t at) HWY_ATTR {
    return Entry<2, Number>{{hn::Load(tag<Number>, slots + at), hn::Load(tag<Number>, twins - at)}};
  };
  sum_rows<2, 0>(sums, factors, entry_at, stride, {far, near, to_other_near});
#pragma GCC unroll 24
  for (int row = 0; row < size; ++row) {
    hn::Store(sums[row].slots[0], tag<Number>, slots + row * stride);
    hn::Store(sums[row].slots[1], tag<Number>, twins - row * stride);
  }
}

/// @param stride From one ring pair to the next.
template <int size, typename Number>
void multiply_rings(const RingProducts &products, const Number *factors, Number *slots,
                    std::ptrdiff_t stride, const Number *far) {
  const std::ptrdiff_t coefficient_stride = products.coefficient_stride;
  Prefetch<Number> prefetch{far};
  for (const Number *const end = slots + products.n_modes * entry_stride<3, Number>; slots != end;
       slots += entry_stride<3, Number>, factors += coefficient_stride,
                           prefetch = prefetch.after(size))
    multiply_whole<3, size, 1>(factors, slots, stride, prefetch);
}

} // namespace turbid::upwind::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
