// The change between directions and the moments of a lean MomentLayout. Highway includes this file
// once for each set of vector instructions, hence the guard that toggles.
#if defined(TURBID_LEAN_TRANSFORM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBID_LEAN_TRANSFORM_INL_H
#undef TURBID_LEAN_TRANSFORM_INL_H
#else
#define TURBID_LEAN_TRANSFORM_INL_H
#endif

#include "transport/discontinuous/moment_layout.h"
#include "transport/discontinuous/moment_transform-inl.h"

HWY_BEFORE_NAMESPACE();
namespace turbid::discontinuous::HWY_NAMESPACE {

/// For two octants at once, which differ in their sense along x. Each harmonic is the same in both,
/// or the opposite, which halves the products.
///
/// Their radiances are [node as the octant meets them][direction].
/// @param stride Of the directions, if it is known; else 0.
template <typename Number, int stride>
class LeanTransform : Lanes<Number> {
public:
  /// @param octant The one that goes up along x.
  LeanTransform(const Ordinates &ordinates, int octant)
      : to_directions_(ordinates.tables<Number>(octant).to_directions.data()),
        weighted_(ordinates.tables<Number>(octant).weighted.data()),
        given_stride_(ordinates.direction_stride()), has_means_(ordinates.harmonics().size() > 4),
        row_flips_(octant / 2) {}

  HWY_NOINLINE void emit(const Number *HWY_RESTRICT moments, Number *HWY_RESTRICT up,
                         Number *HWY_RESTRICT down) const {
    const int size = n_directions();
    const Number *const table = to_directions_;
    const int flips = row_flips_;
    for (int n = 0; n < size; n += width * n_lanes) {
      const auto entry = [&](int m, int v) HWY_ATTR {
        return hn::LoadU(tag, table + m * size + n + v * n_lanes);
      };
      std::array<std::array<Vec, width>, 2> of_means; // even and odd
      of_means[0].fill(hn::Zero(tag));
      of_means[1] = of_means[0];
      if (has_means_) {
        HWY_UNROLL(12)
        for (int m = 4; m < n_moments; ++m) {
          const Vec mean = hn::Set(tag, moments[MomentLayout::first_mean + m - 4]);
          HWY_UNROLL(2)
          for (int v = 0; v < width; ++v)
            of_means[is_odd[m]][v] = hn::MulAdd(mean, entry(m, v), of_means[is_odd[m]][v]);
        }
      }
      HWY_UNROLL(8)
      for (int node = 0; node < 8; ++node) {
        auto sums = of_means;
        HWY_UNROLL(4)
        for (int m = 0; m < 4; ++m) {
          const Vec value = hn::Set(tag, moments[8 * (node / 2 ^ flips) + 4 * (node % 2) + m]);
          HWY_UNROLL(2)
          for (int v = 0; v < width; ++v)
            sums[is_odd[m]][v] = hn::MulAdd(value, entry(m, v), sums[is_odd[m]][v]);
        }
        HWY_UNROLL(2)
        for (int v = 0; v < width; ++v) {
          hn::Store(sums[0][v] + sums[1][v], tag, up + node * size + n + v * n_lanes);
          hn::Store(sums[0][v] - sums[1][v], tag, down + (node ^ 1) * size + n + v * n_lanes);
        }
      }
    }
  }

  /// Adds the moments of the radiances.
  HWY_NOINLINE void gather(const Number *HWY_RESTRICT up, const Number *HWY_RESTRICT down,
                           Number *HWY_RESTRICT moments) const {
    const int size = n_directions();
    const int flips = row_flips_;
    for (int n = 0; n < size; n += width * n_lanes) {
      const Number *const table = weighted_ + n;
      ByParity totals;
      HWY_UNROLL(8)
      for (int node = 0; node < 8; ++node) {
        ByParity parts;
        HWY_UNROLL(2)
        for (int v = 0; v < width; ++v) {
          const Vec first = hn::Load(tag, up + node * size + n + v * n_lanes);
          const Vec second = hn::Load(tag, down + (node ^ 1) * size + n + v * n_lanes);
          parts[0][v] = first + second;
          parts[1][v] = first - second;
          totals[0][v] = node == 0 ? parts[0][v] : totals[0][v] + parts[0][v];
          totals[1][v] = node == 0 ? parts[1][v] : totals[1][v] + parts[1][v];
        }
        add_four<0>(parts, table, size, moments + 8 * (node / 2 ^ flips) + 4 * (node % 2));
      }
      if (!has_means_)
        continue;
      HWY_UNROLL(4)
      for (int i = 0; i < 2 * width; ++i)
        totals[i % 2][i / 2] *= all(1. / 8);
      add_four<4>(totals, table, size, moments + MomentLayout::first_mean);
      add_four<8>(totals, table, size, moments + MomentLayout::first_mean + 4);
      add_four<12>(totals, table, size, moments + MomentLayout::first_mean + 8);
    }
  }

private:
  using typename Lanes<Number>::Vec;
  using Lanes<Number>::tag, Lanes<Number>::n_lanes, Lanes<Number>::all;

  /// The vectors of directions that are worked on together.
  static constexpr int width = (stride > 0 ? stride : padded(1)) >= 2 * n_lanes ? 2 : 1;
  using ByParity = std::array<std::array<Vec, width>, 2>;

  /// Of the highest degree. The tables of a lower one end in zeros.
  static constexpr int n_moments = 16;
  static constexpr std::array<bool, n_moments> is_odd = [] {
    std::array<bool, n_moments> odd{};
    for (int m = 0; m < n_moments; ++m)
      odd[m] = Harmonics::is_odd_in_x(m);
    return odd;
  }();

  /// The lanes in 16 bytes, which are cheap to shuffle.
  static constexpr int block = std::min<int>(n_lanes, 16 / sizeof(Number));

  HWY_INLINE int n_directions() const { return stride > 0 ? stride : given_stride_; }

  /// In each block of the result, lane i is the sum of that block of sums[first + i].
  template <int n>
  static HWY_INLINE Vec sum_within_blocks(const std::array<Vec, 4> &sums, int first, int step = 1) {
    if constexpr (n == 1) {
      return sums[first];
    } else {
      const Vec even = sum_within_blocks<n / 2>(sums, first, 2 * step);
      const Vec odd = sum_within_blocks<n / 2>(sums, first + step, 2 * step);
      return InterleaveLower(tag, even, odd) + InterleaveUpper(tag, even, odd);
    }
  }

  template <int n>
  static HWY_INLINE void add_blocks(hn::Vec<hn::CappedTag<Number, n>> blocks, Number *sums) {
    constexpr hn::CappedTag<Number, std::max(n / 2, block)> part;
    if constexpr (n == block)
      hn::Store(hn::Load(part, sums) + blocks, part, sums);
    else
      add_blocks<n / 2>(LowerHalf(part, blocks) + UpperHalf(part, blocks), sums);
  }

  template <int first>
  static HWY_INLINE void add_four(const ByParity &radiance, const Number *table, int size,
                                  Number *moments) {
    std::array<Vec, 4> sums;
    HWY_UNROLL(4)
    for (int i = 0; i < 4; ++i) {
      const Number *const row = table + (first + i) * size;
      sums[i] = radiance[is_odd[first + i]][0] * hn::LoadU(tag, row);
      if constexpr (width == 2)
        sums[i] =
            hn::MulAdd(radiance[is_odd[first + i]][1], hn::LoadU(tag, row + n_lanes), sums[i]);
    }
    HWY_UNROLL(4)
    for (int i = 0; i < 4; i += block)
      add_blocks<n_lanes>(sum_within_blocks<block>(sums, i), moments + i);
  }

  const Number *const to_directions_;
  const Number *const weighted_;
  const int given_stride_;
  const bool has_means_;
  const int row_flips_; ///< of the pairs of nodes along x
};

} // namespace turbid::discontinuous::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
