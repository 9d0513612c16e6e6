#pragma once

#include <turbid/problem/grid.h>

#include <array>
#include <cstddef>
#include <functional>
#include <vector>

namespace turbid {

/// A matrix that joins each of some points of a 3D lattice to the 27 around it, on one rank.
struct StencilMatrix {
  static constexpr int n_entries = 27;

  /// Where a point gets its value from on a lattice of half the points along an axis: the mean of
  /// two points, which may be the same.
  using Parents = std::vector<std::array<int, 2>>;

  std::size_t size() const { return points.size(); }

  /// Calls visit(row, columns) on the threads, with the column of each entry or else -1.
  void for_each_row(
      const std::function<void(std::size_t, const std::array<int, n_entries> &)> &visit) const;

  /// The Galerkin matrix on every second point along an axis, with linear interpolation.
  StencilMatrix halved(int axis, Parents &parents) const;

  std::vector<Cell> points;    ///< in the order of a Grid's cells, at 0 or beyond
  std::vector<double> entries; ///< [point][neighbour, with x running fastest]; 0 without a point
};

/// A row of such a matrix in half the memory. Its entries are rounded, but its sum is exact.
class PackedRow {
public:
  PackedRow() = default;
  /// @param size Of the matrix; at least 3.
  PackedRow(const double *entries, const std::array<int, StencilMatrix::n_entries> &columns,
            int size);

  double times(const double *x, std::size_t own) const {
    std::array<double, 3> sums{rounding_ * x[own], 0, 0};
    for (int line = 0; line < 9; ++line)
      for (int i = 0; i < 3; ++i)
        sums[i] += entries_[3 * line + i] * x[firsts_[line] + i];
    return sums[0] + sums[1] + sums[2];
  }

  double sum_of_sizes() const;

private:
  std::array<float, StencilMatrix::n_entries> entries_{};
  std::array<int, 9> firsts_{}; ///< Each three entries have columns that follow each other.
  double rounding_ = 0;
};

} // namespace turbid
