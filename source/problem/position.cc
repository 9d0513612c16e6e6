#include "problem/position.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {

std::string describe(const Point &position, int dimension) {
  return dimension == 2 ? fmt::format("({:g}, {:g})", position[0], position[1])
                        : fmt::format("({:g}, {:g}, {:g})", position[0], position[1], position[2]);
}

std::vector<Cell> tissue_cells_at(const Problem &problem, const Point &position) {
  const Grid &grid = problem.grid;
  std::vector<Cell> cells;
  for (int corner = 0; corner < 1 << grid.dimension(); ++corner) {
    Point nearby{};
    bool in_domain = true;
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      nearby[axis] = position[axis] + (corner >> axis & 1 ? 1e-9 : -1e-9) * grid.spacing(axis);
      in_domain = in_domain && nearby[axis] > 0 && nearby[axis] < grid.size()[axis];
    }
    if (!in_domain)
      continue;
    const Cell cell = grid.locate(nearby);
    if (problem.is_tissue(cell) && std::find(cells.begin(), cells.end(), cell) == cells.end())
      cells.push_back(cell);
  }
  return cells;
}

} // namespace turbid
