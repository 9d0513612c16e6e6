#include "sampling/body.h"

#include <algorithm>

namespace turbid {

bool Body::is_tissue(const Cell &cell) const {
  return grid.has(cell) && !(problem.medium.outside && problem.medium.outside(grid.center(cell)));
}

std::vector<Cell> Body::cells_at(const Point &position) const {
  const Point widths = grid.widths(grid.locate(position));
  std::vector<Cell> cells;
  for (int corner = 0; corner < 1 << grid.dimension(); ++corner) {
    Point nearby{};
    bool in_domain = true;
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      nearby[axis] = position[axis] + (corner >> axis & 1 ? 1e-9 : -1e-9) * widths[axis];
      in_domain = in_domain && nearby[axis] > 0 && nearby[axis] < grid.size()[axis];
    }
    if (!in_domain)
      continue;
    const Cell cell = grid.locate(nearby);
    if (is_tissue(cell) && std::find(cells.begin(), cells.end(), cell) == cells.end())
      cells.push_back(cell);
  }
  return cells;
}

SurfaceElement Body::surface_at(const SurfaceFace &face) const {
  SurfaceElement element{face, grid.area(face.cell, face.side.axis)};
  element.normal[face.side.axis] = face.side.sign();
  element.is_mirror =
      problem.boundary.mirror[face.side.index()] && !grid.has(neighbour(face.cell, face.side));
  if (const std::optional<double> outside = problem.boundary.outside_refractive_index) {
    const std::size_t region = problem.medium.at(grid.center(face.cell)).region;
    element.relative_index = problem.medium.material(region).refractive_index / *outside;
  }
  return element;
}

const CellOptics &OpticsReader::at(const Cell &cell) {
  const Medium &medium = body_.problem.medium;
  const Optics optics = medium.at(body_.grid.center(cell));
  const bool is_first = last_.phase_function == nullptr;
  if (is_first || optics.phase_function != last_.phase_function ||
      optics.anisotropy != last_.anisotropy)
    last_.reduction = std::max(
        0., 1 - optics.phase_function->moment(body_.grid.dimension(), 1, optics.anisotropy));
  return last_ = {optics, 1 / optics.speed, last_.reduction,
                  medium.material(optics.region).refractive_index};
}

BodySize::BodySize(const Body &body) {
  const RectilinearGrid &grid = body.grid;
  if (!body.problem.medium.outside) {
    n_cells = double(grid.n_cells());
    for (int axis = 0; axis < grid.dimension(); ++axis)
      n_faces += 2 * n_cells / grid.cells()[axis];
    return;
  }
  const std::size_t stride = grid.n_cells() / 100'000 | 1;
  for (std::size_t i = 0; i < grid.n_cells(); i += stride)
    if (const Cell cell = grid.cell(i); body.is_tissue(cell)) {
      n_cells += double(stride);
      for (const Side side : sides_of(grid.dimension()))
        n_faces += body.is_tissue(neighbour(cell, side)) ? 0 : double(stride);
    }
}

} // namespace turbid
