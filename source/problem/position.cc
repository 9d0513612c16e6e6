#include "problem/position.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {

std::string describe(const Point &position, int dimension) {
  return dimension == 2 ? fmt::format("({:g}, {:g})", position[0], position[1])
                        : fmt::format("({:g}, {:g}, {:g})", position[0], position[1], position[2]);
}

Point on_grid(const Problem &problem, const Point &given) {
  if (problem.frame.is_identity())
    return given;
  const Grid &grid = problem.grid;
  const double precision = 4e-7 * (length(problem.frame.origin) + length(grid.size()));
  Point position = problem.frame.position_in_grid(given);
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double index = std::round(position[axis] / grid.spacing(axis));
    const double node = grid.node(axis, int(std::clamp(index, 0., double(grid.cells()[axis]))));
    if (std::abs(position[axis] - node) < precision)
      position[axis] = node;
  }
  return position;
}

Point as_given(const Problem &problem, const Point &position) {
  if (problem.frame.is_identity())
    return position;
  const Point exact = problem.frame.position_in_world(position);
  for (int n_decimals = 0; n_decimals < 10; ++n_decimals) {
    const double scale = std::pow(10., n_decimals);
    Point rounded = exact;
    for (double &coordinate : rounded)
      coordinate = std::round(coordinate * scale) / scale + 0.; // The sum turns -0 into 0.
    if (distance(on_grid(problem, rounded), position) < 1e-11 || distance(rounded, exact) < 1e-11)
      return rounded;
  }
  return exact;
}

Side side_facing(const Point &direction) {
  Side side;
  for (int axis = 0; axis < 3; ++axis)
    if (std::abs(direction[axis]) >= std::abs(direction[side.axis]))
      side = {axis, direction[axis] > 0};
  return side;
}

const std::vector<Side> &sides_of(int dimension) {
  static const std::vector<Side> all{{0, false}, {0, true},  {1, false},
                                     {1, true},  {2, false}, {2, true}};
  static const std::vector<Side> in_plane(all.begin(), all.begin() + 4);
  return dimension == 2 ? in_plane : all;
}

std::vector<Cell> cells_about(const Grid &grid, const Cell &cell) {
  std::vector<Cell> cells;
  for (int i = 0; i < 27; ++i)
    if (const Cell near{cell[0] + i % 3 - 1, cell[1] + i / 3 % 3 - 1, cell[2] + i / 9 - 1};
        grid.has(near))
      cells.push_back(near);
  return cells;
}

} // namespace turbid
