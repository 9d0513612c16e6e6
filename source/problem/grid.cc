#include <turbid/problem/grid.h>

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {

Grid::Grid(int dimension, const Point &size, const Cell &cells) : dimension_(dimension) {
  if (dimension != 2 && dimension != 3)
    throw InputError("Dimension", "Must be 2 or 3.");
  double n_cells = 1;
  for (int axis = 0; axis < dimension; ++axis) {
    if (!(size[axis] >= 1e-30 && size[axis] <= 1e30))
      throw InputError("Domain/Size", "Give a length in mm between 1e-30 and 1e30 for each axis.");
    if (cells[axis] < 1)
      throw InputError("Domain/Cells", "Give at least one cell for each axis.");
    size_[axis] = size[axis];
    cells_[axis] = cells[axis];
    n_cells *= cells[axis];
  }
  if (n_cells > 1e15)
    throw InputError("Domain/Cells", "That is more than the limit of 1e15 cells. Use fewer.");
}

double Grid::smallest_spacing() const {
  const double in_plane = std::min(spacing(0), spacing(1));
  return dimension_ == 2 ? in_plane : std::min(in_plane, spacing(2));
}

Point Grid::center(const Cell &cell) const {
  const auto along_axis = [&](int axis) { return size_[axis] * (cell[axis] + 0.5) / cells_[axis]; };
  return {along_axis(0), along_axis(1), dimension_ == 3 ? along_axis(2) : 0};
}

Cell Grid::cell(std::size_t index) const {
  const std::size_t row = index / cells_[0];
  return {int(index % cells_[0]), int(row % cells_[1]), int(row / cells_[1])};
}

bool Grid::has(const Cell &cell) const {
  for (int axis = 0; axis < 3; ++axis)
    if (cell[axis] < 0 || cell[axis] >= cells_[axis])
      return false;
  return true;
}

Cell Grid::locate(const Point &position) const {
  const auto along_axis = [&](int axis) {
    return int(std::clamp(position[axis] * cells_[axis] / size_[axis], 0., cells_[axis] - 1.));
  };
  return {along_axis(0), along_axis(1), dimension_ == 3 ? along_axis(2) : 0};
}

Slab::Slab(const Grid &grid, int rank, int n_ranks)
    : first_layer(int(static_cast<long long>(grid.n_layers()) * rank / n_ranks)),
      end_layer(int(static_cast<long long>(grid.n_layers()) * (rank + 1) / n_ranks)),
      first_cell(first_layer * grid.cells_per_layer()),
      n_cells((end_layer - first_layer) * grid.cells_per_layer()) {
  if (n_ranks > grid.n_layers())
    throw InputError("Domain/Cells",
                     fmt::format("The {} ranks share the cells along {}, and there are only {}. "
                                 "Use fewer ranks, with more threads for the other cores.",
                                 n_ranks, "xyz"[grid.layer_axis()], grid.n_layers()));
}

} // namespace turbid
