#include "sampling/window.h"

#include <algorithm>

namespace turbid {

Blocks::Blocks(const Grid &cells, const Cell &size) : size(size) {
  Cell counts{};
  Point extent{};
  for (int axis = 0; axis < 3; ++axis) {
    counts[axis] = (cells.cells()[axis] + size[axis] - 1) / size[axis];
    extent[axis] = counts[axis] * size[axis] * cells.spacing(axis);
  }
  grid = Grid(cells.dimension(), extent, counts);
}

Window::Window(const Grid &cells, const Blocks &blocks, std::vector<bool> keeps)
    : blocks(blocks), keeps(std::move(keeps)), low(cells.cells()), high{} {
  for (std::size_t i = 0; i < this->keeps.size(); ++i)
    for (int axis = 0; axis < 3 && this->keeps[i]; ++axis) {
      const int first = blocks.grid.cell(i)[axis] * blocks.size[axis];
      low[axis] = std::min(low[axis], first);
      high[axis] =
          std::max(high[axis], std::min(first + blocks.size[axis], cells.cells()[axis]) - 1);
    }
}

} // namespace turbid
