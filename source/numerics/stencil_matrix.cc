#include "numerics/stencil_matrix.h"

#include "base/threads.h"

#include <algorithm>

namespace turbid {
namespace {

/// Numbers for the places of a box around some points, with a margin of one.
class Numbering {
public:
  Numbering(const Cell &low, const Cell &high)
      : low_(low), row_(high[0] - low[0] + 3), layer_(row_ * (high[1] - low[1] + 3)),
        numbers_(layer_ * (high[2] - low[2] + 3), none) {}

  static constexpr int none = -1;

  int &operator[](const Cell &point) {
    return numbers_[point[0] - low_[0] + 1 + row_ * (point[1] - low_[1] + 1) +
                    layer_ * (point[2] - low_[2] + 1)];
  }

  /// Numbers the places that are not `none`, and returns them.
  std::vector<Cell> enumerate() {
    std::vector<Cell> points;
    for (std::size_t i = 0; i < numbers_.size(); ++i)
      if (numbers_[i] != none) {
        numbers_[i] = int(points.size());
        points.push_back({low_[0] - 1 + int(i % row_), low_[1] - 1 + int(i % layer_ / row_),
                          low_[2] - 1 + int(i / layer_)});
      }
    return points;
  }

private:
  Cell low_;
  std::size_t row_;
  std::size_t layer_;
  std::vector<int> numbers_;
};

std::pair<Cell, Cell> bounds_of(const std::vector<Cell> &points) {
  std::pair bounds(points.front(), points.front());
  for (const Cell &point : points)
    for (int axis = 0; axis < 3; ++axis) {
      bounds.first[axis] = std::min(bounds.first[axis], point[axis]);
      bounds.second[axis] = std::max(bounds.second[axis], point[axis]);
    }
  return bounds;
}

/// @param second Whether to give the upper of the two, if the point lies between them.
Cell parent_of(Cell point, int axis, int second) {
  point[axis] = (point[axis] + second) / 2;
  return point;
}

} // namespace

StencilMatrix::StencilMatrix(std::vector<Cell> points, std::vector<double> entries)
    : points(std::move(points)), entries(std::move(entries)) {}

void StencilMatrix::find_columns() {
  const auto [low, high] = bounds_of(points);
  Numbering numbering(low, high);
  for (std::size_t row = 0; row < size(); ++row)
    numbering[points[row]] = int(row);
  columns_.resize(entries.size());
  run_ranges(size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row)
      for (int line = 0; line < 9; ++line) {
        const auto [x, y, z] = points[row];
        const int *const numbers = &numbering[{x - 1, y + line % 3 - 1, z + line / 3 - 1}];
        for (int i = 0; i < 3; ++i)
          columns_[n_entries * row + 3 * line + i] = std::max(numbers[i], 0);
      }
  });
}

StencilMatrix StencilMatrix::halved(int axis, Parents &parents) const {
  const auto [low, high] = bounds_of(points);
  Numbering numbering(parent_of(low, axis, 0), parent_of(high, axis, 1));
  for (const Cell &point : points)
    numbering[parent_of(point, axis, 0)] = numbering[parent_of(point, axis, 1)] = 0;
  std::vector<Cell> coarse_points = numbering.enumerate();
  std::vector<double> sums(n_entries * coarse_points.size());

  const int step = axis == 0 ? 1 : axis == 1 ? 3 : 9;
  parents.resize(size());
  for (std::size_t row = 0; row < size(); ++row) {
    parents[row] = {numbering[parent_of(points[row], axis, 0)],
                    numbering[parent_of(points[row], axis, 1)]};
    double *const lower = &sums[std::size_t(n_entries) * parents[row][0]];
    double *const upper = &sums[std::size_t(n_entries) * parents[row][1]];
    for (int outer = 0; outer < n_entries; outer += 3 * step)
      for (int back = outer; back < outer + step; ++back) {
        const int level = back + step;
        const int ahead = level + step;
        const double *const own = &entries[n_entries * row];
        if (lower == upper) {
          lower[back] += own[back] / 2;
          lower[level] += own[level] + (own[back] + own[ahead]) / 2;
          lower[ahead] += own[ahead] / 2;
          continue;
        }
        const double to_lower = own[back] / 2 + own[level] / 4;
        const double to_upper = own[ahead] / 2 + own[level] / 4;
        lower[level] += to_lower;
        lower[ahead] += to_upper;
        upper[back] += to_lower;
        upper[level] += to_upper;
      }
  }
  return {std::move(coarse_points), std::move(sums)};
}

} // namespace turbid
