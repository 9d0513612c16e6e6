#include "numerics/stencil_multigrid.h"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace turbid {
namespace {

/// Trilinear elements on the cells of a ball, for diffusion with a jump of ten and some absorption.
StencilMatrix matrix_on_a_ball(int radius) {
  std::map<std::array<int, 3>, std::array<double, 27>> rows; // by z, y, x
  const Grid cells(3, {1, 1, 1}, {2 * radius, 2 * radius, 2 * radius});
  for (std::size_t index = 0; index < cells.n_cells(); ++index) {
    const Cell cell = cells.cell(index);
    if (distance(cells.center(cell), {0.5, 0.5, 0.5}) > 0.5)
      continue;
    for (int i = 0; i < 8; ++i)
      for (int j = 0; j < 8; ++j) {
        const int n_differences = ((i ^ j) & 1) + ((i ^ j) >> 1 & 1) + ((i ^ j) >> 2);
        const double stiffness = std::array{4., 0., -1., -1.}[n_differences] / 12;
        rows[{cell[2] + (i >> 2), cell[1] + (i >> 1 & 1), cell[0] + (i & 1)}]
            [13 + (j & 1) - (i & 1) + 3 * ((j >> 1 & 1) - (i >> 1 & 1)) +
             9 * ((j >> 2) - (i >> 2))] +=
            (cell[2] == radius ? 10 : 1) * stiffness + (i == j ? 1e-4 : 0);
      }
  }
  StencilMatrix matrix;
  for (const auto &[point, row] : rows) {
    matrix.points.push_back({point[2], point[1], point[0]});
    matrix.entries.insert(matrix.entries.end(), row.begin(), row.end());
  }
  return matrix;
}

TEST(StencilMultigrid, EachCycleRemovesMostOfAnyError) {
  StencilMatrix matrix = matrix_on_a_ball(13);
  ShiftedSystem::Vector error(matrix.size());
  ASSERT_GT(error.size(), StencilMultigrid::most_for_trilinos);
  const StencilMultigrid multigrid(std::move(matrix));
  std::mt19937 random(3);
  for (double &value : error)
    value = std::uniform_real_distribution(0., 1.)(random);

  ShiftedSystem::Vector residual(error);
  ShiftedSystem::Vector correction(error);
  const double at_first = error.l2_norm();
  constexpr int n_cycles = 10;
  for (int cycle = 0; cycle < n_cycles; ++cycle) {
    multigrid.vmult(residual, error);
    multigrid.invert(correction, residual);
    error -= correction;
  }
  EXPECT_LT(std::pow(error.l2_norm() / at_first, 1. / n_cycles), 0.5);
}

} // namespace
} // namespace turbid
