#include "sampling/outer_surface.h"

namespace turbid {
namespace {

/// Of the tissue. It is above a marker's capsule on a head, and below a finger beside a hand.
constexpr double largest_stray_share = 0.02;

} // namespace

OuterSurface::OuterSurface(const Problem &problem)
    : body_(body_for_surface(problem)), tissue_(body_.tissue()) {
  if (!problem.medium.has_voxels || !problem.medium.outside)
    return;
  parts_.resize(body_.grid.n_cells(), Part::unknown);
  least_voxels_ = std::size_t(largest_stray_share * BodySize(body_).n_cells) + 1;
}

std::optional<SurfacePoint> OuterSurface::nearest(const Point &position, double reach) {
  return nearest_surface(body_, position, reach, [this](const SurfaceElement &face) {
    return !body_.problem.medium.outside ||
           (!is_on_stray_voxels(face) && is_seen_from_outside(face));
  });
}

/// Looks along the normal, and along the lattice's directions on that side of the face.
bool OuterSurface::is_seen_from_outside(const SurfaceElement &face) const {
  const RectilinearGrid &grid = body_.grid;
  const double step = std::min(grid.smallest_width() / 3, length(grid.size()) / 500);
  const auto side_passed = [&](const Point &position) -> std::optional<Side> {
    for (const Side side : sides_of(grid.dimension()))
      if (side.upper ? position[side.axis] > grid.size()[side.axis] : position[side.axis] < 0)
        return side;
    return {};
  };
  // A flat tile may lie a little within a curved surface.
  Point start = along(face.center, face.normal, step / 8);
  while (!side_passed(start) && tissue_(start) &&
         distance(start, face.center) < grid.smallest_width() / 2)
    start = along(start, face.normal, step / 2);
  const auto escapes = [&](const Point &direction) {
    for (Point position = start;; position = along(position, direction, step)) {
      if (const std::optional<Side> side = side_passed(position))
        return !body_.problem.boundary.mirror[side->index()];
      if (tissue_(position))
        return false;
    }
  };
  if (escapes(face.normal))
    return true;
  for (int i = 0; i < 27; ++i) {
    const Cell steps{i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1};
    const Point way{double(steps[0]), double(steps[1]), double(steps[2])};
    if ((grid.dimension() == 3 || steps[2] == 0) && length(way) > 0 && dot(way, face.normal) >= 0 &&
        escapes(normalized(way)))
      return true;
  }
  return false;
}

/// Follows the voxels that share faces until they end, are many, or meet some that are known.
bool OuterSurface::is_on_stray_voxels(const SurfaceElement &face) {
  if (parts_.empty())
    return false;
  const RectilinearGrid &grid = body_.grid;
  // A smooth surface also crosses voxels of the outside.
  std::optional<Cell> seed;
  const Point below = along(face.center, face.normal, -grid.smallest_width() / 4);
  for (const Cell &cell : cells_about(grid.equal_cells(), face.cell))
    if (tissue_(grid.center(cell)) &&
        (!seed || distance(grid.center(cell), below) < distance(grid.center(*seed), below)))
      seed = cell;
  if (!seed)
    return true;

  std::vector<std::size_t> found;
  Part part = Part::unknown;
  const auto visit = [&](const Cell &cell) {
    Part &known = parts_[grid.index(cell)];
    if (known == Part::body || known == Part::stray) {
      part = known;
    } else if (known == Part::unknown && tissue_(grid.center(cell))) {
      known = Part::visited;
      found.push_back(grid.index(cell));
    }
  };
  visit(*seed);
  for (std::size_t i = 0; i < found.size() && part == Part::unknown; ++i) {
    for (const Side side : sides_of(grid.dimension()))
      if (const Cell next = neighbour(grid.cell(found[i]), side); grid.has(next))
        visit(next);
    if (found.size() >= least_voxels_)
      part = Part::body;
  }
  for (const std::size_t index : found)
    parts_[index] = part == Part::body ? Part::body : Part::stray;
  return part != Part::body;
}

} // namespace turbid
