#include "angles/gauss_rule.h"
#include "sampling/body.h"

#include <algorithm>
#include <cmath>

namespace turbid {
namespace {

bool is_on_side(const RectilinearGrid &grid, const SurfaceFace &face, Side side) {
  return face.side.index() == side.index() && !grid.has(neighbour(face.cell, side));
}

struct LinePoint {
  double coordinate;
  double weight;
};

std::vector<LinePoint> points_between(double low, double high, const GaussRule &rule) {
  std::vector<LinePoint> points;
  if (high > low)
    for (std::size_t i = 0; i < rule.points.size(); ++i)
      points.push_back({low + (high - low) * rule.points[i], (high - low) * rule.weights[i]});
  return points;
}

/// A rule in u for integrals over the part of a disc about the origin with u0 < u < u1 and
/// v0 < v < v1. In the angle asin(u/radius), cut where the rim crosses v0 and v1, all is smooth.
std::vector<LinePoint> points_across_disc(double radius, double u0, double u1, double v0,
                                          double v1) {
  static const GaussRule rule(8);
  const auto angle = [radius](double u) { return std::asin(std::clamp(u / radius, -1., 1.)); };
  std::vector<double> cuts{angle(u0), angle(u1)};
  for (const double v : {v0, v1})
    for (const double sign : {-1, 1})
      if (std::abs(v) < radius)
        cuts.push_back(std::clamp(sign * std::acos(std::abs(v) / radius), cuts[0], cuts[1]));
  std::sort(cuts.begin(), cuts.end());

  std::vector<LinePoint> points;
  for (std::size_t i = 1; i < cuts.size(); ++i)
    for (const auto &[theta, weight] : points_between(cuts[i - 1], cuts[i], rule))
      points.push_back({radius * std::sin(theta), weight * radius * std::cos(theta)});
  return points;
}

void add_face_points(const RectilinearGrid &grid, const SurfaceFace &face, const Point &center,
                     double radius, std::vector<SurfacePoint> &points) {
  static const GaussRule rule(3);
  Point position{};
  position[face.side.axis] = face_coordinate(grid, face.cell, face.side);
  const double height = position[face.side.axis] - center[face.side.axis];
  if (std::abs(height) >= radius)
    return;
  const double rim = std::sqrt(radius * radius - height * height);

  const int v = face.side.axis == 0 ? 1 : 0;
  const int u = 3 - v - face.side.axis;
  const auto edge = [&](int axis, bool upper) {
    return face_coordinate(grid, face.cell, {axis, upper}) - center[axis];
  };
  const auto furthest = [&](int axis) { return std::max(-edge(axis, false), edge(axis, true)); };

  std::vector<LinePoint> lines{{0, 1}};
  if (grid.dimension() == 3)
    lines =
        std::hypot(furthest(u), furthest(v)) <= rim
            ? points_between(edge(u, false), edge(u, true), rule)
            : points_across_disc(rim, edge(u, false), edge(u, true), edge(v, false), edge(v, true));
  for (const LinePoint &line : lines) {
    const double chord = std::sqrt(std::max(0., rim * rim - line.coordinate * line.coordinate));
    for (const LinePoint &point :
         points_between(std::max(edge(v, false), -chord), std::min(edge(v, true), chord), rule)) {
      position[u] = center[u] + line.coordinate;
      position[v] = center[v] + point.coordinate;
      points.push_back({face, position, line.weight * point.weight});
    }
  }
}

} // namespace

std::vector<SurfaceFace> Body::faces_between(const Slab &slab, Cell low, Cell high) const {
  const int layer_axis = grid.layer_axis();
  low[layer_axis] = std::max(low[layer_axis], slab.first_layer);
  high[layer_axis] = std::min(high[layer_axis], slab.end_layer - 1);
  std::vector<SurfaceFace> faces;
  Cell cell{};
  for (cell[2] = low[2]; cell[2] <= high[2]; ++cell[2])
    for (cell[1] = low[1]; cell[1] <= high[1]; ++cell[1])
      for (cell[0] = low[0]; cell[0] <= high[0]; ++cell[0])
        if (is_tissue(cell))
          for (const Side side : sides_of(grid.dimension()))
            if (!is_tissue(neighbour(cell, side)))
              faces.push_back({cell, side});
  return faces;
}

std::vector<SurfacePoint> Body::quadrature(const Patch &patch, const Slab &slab) const {
  // A ball that holds the whole domain reads the same at any larger radius.
  const double everything = 2 * (length(grid.size()) + length(patch.position));
  const double radius = patch.side ? everything : std::min(patch.radius, everything);
  Cell low = grid.locate(along(patch.position, {1, 1, 1}, -radius));
  Cell high = grid.locate(along(patch.position, {1, 1, 1}, radius));
  if (patch.side) {
    const int axis = patch.side->axis;
    low[axis] = high[axis] = patch.side->upper ? high[axis] : 0;
  }

  std::vector<SurfacePoint> points;
  for (const SurfaceFace &face : faces_between(slab, low, high))
    if (!surface_at(face).is_mirror && (!patch.side || is_on_side(grid, face, *patch.side)))
      add_face_points(grid, face, patch.position, radius, points);
  return points;
}

bool Body::covers(const Patch &patch, const SurfaceFace &face, const Point &position) const {
  return patch.side ? is_on_side(grid, face, *patch.side)
                    : distance(position, patch.position) <= patch.radius;
}

std::vector<SurfaceFace> surface_faces(const Problem &problem, const Slab &slab) {
  return Body(problem).faces_between(slab, {}, problem.grid.cell(problem.grid.n_cells() - 1));
}

bool is_mirror(const Problem &problem, const SurfaceFace &face) {
  return Body(problem).surface_at(face).is_mirror;
}

double relative_index(const Problem &problem, const SurfaceFace &face) {
  return Body(problem).surface_at(face).relative_index;
}

std::vector<SurfacePoint> patch_quadrature(const Problem &problem, const Patch &patch,
                                           const Slab &slab) {
  return Body(problem).quadrature(patch, slab);
}

bool covers(const Problem &problem, const Patch &patch, const SurfaceFace &face,
            const Point &position) {
  return Body(problem).covers(patch, face, position);
}

} // namespace turbid
