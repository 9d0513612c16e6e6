#include "planner/flat_faces.h"

#include "geometry/bisection.h"
#include "problem/walls.h"
#include "sampling/cell_optics.h"

#include <algorithm>
#include <numeric>

namespace turbid::planner {
namespace {

/// Planes closer than this share of the domain are one.
constexpr double least_gap = 1e-7;

constexpr int n_soundings = 32;
constexpr int least_hits = n_soundings / 4;

/// Whether something changes between two positions.
using Change = std::function<bool(const Point &, const Point &)>;

/// Where it does so at once, on lines along an axis. No two lines share a coordinate, so only a
/// flat face is met at the same depth again and again.
std::vector<double> sound(const Problem &problem, const Change &changes, int axis) {
  const Grid &grid = problem.grid;
  const int n_steps = problem.medium.has_voxels ? grid.cells()[axis] : 2048;
  std::vector<double> depths;
  for (int line = 0; line < n_soundings; ++line) {
    const std::array<double, 2> offsets{(line + 0.5) / n_soundings,
                                        std::fmod(0.3 + 0.618034 * line, 1)};
    Point last{};
    for (int i = 1; i < grid.dimension(); ++i) {
      const int other = (axis + i) % grid.dimension();
      last[other] = offsets[i - 1] * grid.size()[other];
    }
    last[axis] = least_gap * grid.size()[axis];
    const double phase = problem.medium.has_voxels ? 0.5 : offsets[1];
    for (int step = 0; step <= n_steps; ++step) {
      Point next = last;
      next[axis] = std::min((step + phase) / n_steps, 1 - least_gap) * grid.size()[axis];
      if (changes(last, next)) {
        const Bracket change([&](const Point &x) { return !changes(last, x); }, last, next, 40);
        if (changes(between(last, next, change.before), between(last, next, change.after)))
          depths.push_back(between(last, next, change.after)[axis]);
      }
      last = next;
    }
  }
  std::sort(depths.begin(), depths.end());
  std::vector<double> planes;
  for (std::size_t i = least_hits - 1; i < depths.size(); ++i)
    if (depths[i] - depths[i + 1 - least_hits] < least_gap * grid.size()[axis])
      planes.push_back(depths[i]);
  return planes;
}

void add_faces(const Problem &problem, const Shape &shape, int axis, std::vector<double> &planes) {
  if (!shape)
    return;
  const std::shared_ptr<const Walls> walls = walls_of(shape);
  if (!walls || !walls->list.front().normal) {
    for (const double plane : sound(
             problem, [&](const Point &a, const Point &b) { return shape(a) != shape(b); }, axis))
      planes.push_back(plane);
    return;
  }
  for (const Wall &wall : walls->list)
    if (wall.point_of_plane && std::abs(wall.normal(*wall.point_of_plane)[axis]) > 1 - 1e-14)
      planes.push_back((*wall.point_of_plane)[axis]);
}

/// Of the coefficients, within a region. A scan's noise does not count.
bool jumps(const Medium &medium, const Point &before, const Point &after) {
  if (medium.outside && (medium.outside(before) || medium.outside(after)))
    return false;
  const Optics a = medium.at(before);
  const Optics b = medium.at(after);
  return a.region == b.region && differ(a, b, medium.has_voxels ? 0.5 : 0.05);
}

/// The fewest cells, from a first number on, that have a line on each plane; or else enough that
/// every layer holds the center of one.
int cells_for_layers(const std::vector<double> &planes, double size, int fewest) {
  constexpr int most = 2000;
  double thinnest = size - (planes.empty() ? 0 : planes.back());
  for (std::size_t i = 0; i < planes.size(); ++i)
    thinnest = std::min(thinnest, planes[i] - (i > 0 ? planes[i - 1] : 0));
  const int needed =
      std::max(fewest, int(std::min<double>(most, std::ceil(size / thinnest - 1e-6))));
  for (int n = needed; n <= std::min(3 * needed, most); ++n)
    if (std::all_of(planes.begin(), planes.end(), [&](double plane) {
          return std::abs(std::remainder(plane * n / size, 1)) < 1e-6;
        }))
      return n;
  return std::max(fewest, int(std::min<double>(most, std::ceil(2 * size / thinnest))));
}

} // namespace

GridLines flat_faces(const Problem &problem, bool with_jumps) {
  GridLines faces;
  for (int axis = 0; axis < problem.grid.dimension(); ++axis) {
    std::vector<double> planes;
    add_faces(problem, problem.medium.outside, axis, planes);
    for (const Region &region : problem.medium.regions)
      add_faces(problem, region.shape, axis, planes);
    const Medium &medium = problem.medium;
    if ((with_jumps || !medium.has_voxels) && !medium.has_uniform_materials())
      for (const double plane : sound(
               problem, [&](const Point &a, const Point &b) { return jumps(medium, a, b); }, axis))
        planes.push_back(plane);
    std::sort(planes.begin(), planes.end());

    const double size = problem.grid.size()[axis];
    const double spacing = problem.grid.spacing(axis);
    for (double plane : planes) {
      if (problem.medium.has_voxels && std::abs(std::remainder(plane, spacing)) < least_gap * size)
        plane = problem.grid.node(axis, int(std::lround(plane / spacing)));
      const double last = faces[axis].empty() ? 0 : faces[axis].back();
      if (std::min(plane - last, size - plane) > 2 * least_gap * size)
        faces[axis].push_back(plane);
    }
  }
  return faces;
}

Grid grid_for_fields(const Problem &problem) {
  constexpr int fewest = 16;
  constexpr double most_cells = 3e5;
  const int dimension = problem.grid.dimension();
  const Point &size = problem.grid.size();
  const double longest = *std::max_element(size.begin(), size.begin() + dimension);
  const GridLines faces = flat_faces(problem);

  // Thin layers get their cells first, and the other axes what is left.
  Cell cells{1, 1, 1};
  for (int along_longest = dimension == 2 ? 200 : 40; along_longest >= fewest; --along_longest) {
    for (int axis = 0; axis < dimension; ++axis)
      cells[axis] = cells_for_layers(
          faces[axis], size[axis],
          std::max(fewest, int(std::lround(along_longest * size[axis] / longest))));
    if (double(cells[0]) * cells[1] * cells[2] <= most_cells)
      break;
  }
  // Faces across several axes can ask for more than is worth writing.
  while (double(cells[0]) * cells[1] * cells[2] > 4 * most_cells)
    *std::max_element(cells.begin(), cells.end()) /= 2;
  return {dimension, size, cells};
}

} // namespace turbid::planner
