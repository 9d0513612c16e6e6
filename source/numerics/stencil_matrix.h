#pragma once

#include <turbid/problem/grid.h>

#include <array>
#include <cstddef>
#include <vector>

namespace turbid {

/// A matrix that joins each of some points of a 3D lattice to the 27 around it, on one rank.
struct StencilMatrix {
  static constexpr int n_entries = 27;

  /// Where a point gets its value from on a lattice of half the points along an axis: the mean of
  /// two points, which may be the same.
  using Parents = std::vector<std::array<int, 2>>;

  /// @param points In the order of a Grid's cells, at 0 or beyond.
  /// @param entries [point][neighbour, with x running fastest]; 0 where there is no point.
  StencilMatrix(std::vector<Cell> points, std::vector<double> entries);

  std::size_t size() const { return points.size(); }

  double row_times(std::size_t row, const double *x) const {
    std::array<double, 3> sums{};
    for (int line = 0; line < 9; ++line)
      for (int i = 0; i < 3; ++i)
        sums[i] += entries[n_entries * row + 3 * line + i] * x[column(row, 3 * line + i)];
    return sums[0] + sums[1] + sums[2];
  }

  /// Of an entry. It is some valid column if the entry has no point.
  int column(std::size_t row, int entry) const { return columns_[n_entries * row + entry]; }

  /// The Galerkin matrix on every second point along an axis, with linear interpolation.
  StencilMatrix halved(int axis, Parents &parents) const;

  std::vector<Cell> points;
  std::vector<double> entries;

  /// Needed by column() and row_times().
  void find_columns();

private:
  std::vector<int> columns_;
};

} // namespace turbid
