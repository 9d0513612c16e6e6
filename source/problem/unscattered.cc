#include "problem/unscattered.h"

#include "angles/fresnel.h"
#include "angles/gauss_rule.h"
#include "problem/ray_walk.h"

#include <turbid/base/errors.h>

#include <cmath>

namespace turbid {
namespace {

using AttenuationMap = std::function<Attenuation(const Cell &)>;

/// A ray ends when its power has fallen by exp(-37), to below rounding.
constexpr double last_optical_depth = 37;
constexpr long max_passages_per_ray = 10'000'000;

class RayTracer {
public:
  RayTracer(const Problem &problem, const Source &source, const AttenuationMap &attenuation,
            PathVisitor &visitor)
      : problem_(problem), source_(source), attenuation_(attenuation), visitor_(visitor) {}

  void trace(const RayStart &start) {
    walk_ = {start.cell, start.position, start.direction};
    power_ = start.share;
    delay_ = 0;
    visitor_.start_ray();
    const double faint = start.share * std::exp(-last_optical_depth);
    for (long n_passages = 0; power_ > faint; ++n_passages) {
      if (n_passages == max_passages_per_ray)
        throw InputError("Source " + source_.name,
                         "Its light is reflected for ever in a medium that hardly absorbs or "
                         "scatters. Give the medium some absorption, or let the light out.");
      const RayWalk::Passage passage = walk_.next(problem_.grid);
      if (passage.length > 0)
        cross_cell(passage.length);
      walk_.move(problem_.grid, passage);
      cross_face(passage.side);
    }
  }

private:
  /// Gauss points on pieces no thicker than one mean free path, scaled to the exact integral.
  void cross_cell(double length) {
    static const GaussRule rule(3);
    const Attenuation here = attenuation_(walk_.cell);
    const double thickness = std::min(here.coefficient * length, last_optical_depth + 1);
    const int n_pieces = std::max(1, int(std::ceil(thickness)));
    const double tau = thickness / n_pieces;
    const double piece = thickness > 1 ? tau / here.coefficient : length;

    std::array<double, 3> weights{};
    for (int q = 0; q < 3; ++q)
      weights[q] = rule.weights[q] * std::exp(-tau * rule.points[q]);
    const double exact = tau > 0 ? -std::expm1(-tau) / tau : 1;
    const double scale = piece * exact / (weights[0] + weights[1] + weights[2]);
    const double transmitted = std::exp(-tau);

    for (int i = 0; i < n_pieces; ++i, power_ *= transmitted)
      for (int q = 0; q < 3; ++q) {
        const double depth = (i + rule.points[q]) * piece;
        visitor_.visit({walk_.cell, along(walk_.position, walk_.direction, depth), walk_.direction,
                        power_ * scale * weights[q], delay_ + depth / here.speed, depth});
      }
    delay_ += length / here.speed;
    visitor_.leave_cell(walk_.cell, length);
  }

  void cross_face(Side side) {
    const Cell next = neighbour(walk_.cell, side);
    if (problem_.is_tissue(next)) {
      walk_.cell = next;
      return;
    }
    const SurfaceFace face{walk_.cell, side};
    if (!is_mirror(problem_, face)) {
      const double reflectance =
          fresnel_reflectance(relative_index(problem_, face), std::abs(walk_.direction[side.axis]));
      if (reflectance < 1)
        visitor_.exit({face, walk_.position, power_ * (1 - reflectance), delay_});
      power_ *= reflectance;
    }
    walk_.direction[side.axis] *= -1;
  }

  const Problem &problem_;
  const Source &source_;
  const AttenuationMap &attenuation_;
  PathVisitor &visitor_;
  RayWalk walk_{};
  double power_ = 0;
  double delay_ = 0;
};

/// About n^(d - 1) points on a side of the square or cube [-1, 1]^d, even in angle. In 3D they form
/// a golden-ratio lattice, since rows of points would beat against rows of cells, together with its
/// mirror images.
std::vector<std::array<double, 2>> points_on_side(int dimension, int n) {
  const int n_points = dimension == 2 ? n / 2 : n * n / 8;
  const double golden = (std::sqrt(5.) - 1) / 2;
  std::vector<std::array<double, 2>> points;
  for (int i = 0; i < n_points; ++i) {
    const double u = std::tan(pi / 4 * (i + 0.5) / n_points);
    const double v = std::tan(pi / 4 * std::fmod((i + 0.5) * golden, 1));
    for (const double sign : {-1, 1})
      if (dimension == 2)
        points.push_back({sign * u, 0});
      else
        points.insert(points.end(), {{sign * u, v}, {sign * u, -v}, {v, sign * u}, {-v, sign * u}});
  }
  return points;
}

/// On the surface, the light goes into the directions that lead into the tissue.
std::vector<RayStart> rays_from_point(const Problem &problem, const Point &position, int n) {
  const Grid &grid = problem.grid;
  const int dimension = grid.dimension();
  const std::vector<Cell> cells = tissue_cells_at(problem, position);
  std::vector<RayStart> starts;
  double total = 0;
  for (const auto &[u, v] : points_on_side(dimension, n))
    for (int side = 0; side < 2 * dimension; ++side) {
      Point direction{};
      direction[side / 2] = side % 2 == 0 ? -1 : 1;
      direction[(side / 2 + 1) % dimension] = u;
      if (dimension == 3)
        direction[(side / 2 + 2) % 3] = v;
      const double norm = length(direction);
      direction = along({}, direction, 1 / norm);
      const Point ahead = along(position, direction, 1e-3 * grid.smallest_spacing());
      const auto entered = std::find_if(cells.begin(), cells.end(), [&](const Cell &cell) {
        return cells.size() == 1 || cell == grid.locate(ahead);
      });
      if (entered == cells.end() || RayWalk{*entered, position, direction}.next(grid).length == 0)
        continue;
      const double solid_angle = (1 + u * u) * (1 + v * v) / std::pow(norm, dimension);
      starts.push_back({*entered, position, direction, solid_angle, {}});
      total += solid_angle;
    }
  for (RayStart &start : starts)
    start.share /= total;
  return starts;
}

/// Finds how far from a point its unscattered light still matters.
class Reach : public PathVisitor {
public:
  explicit Reach(const Point &origin) : origin_(origin) {}

  void start_ray() override { brightest_ = 0; }
  void visit(const PathPoint &point) override {
    brightest_ = std::max(brightest_, point.weight);
    if (point.weight > 1e-3 * brightest_)
      furthest_ = std::max(furthest_, distance(point.position, origin_));
  }
  void exit(const PathExit & /*exit*/) override {}

  double furthest() const { return furthest_; }

private:
  Point origin_;
  double brightest_ = 0;
  double furthest_ = 0;
};

/// Enough rays that several cross each cell within the light's reach.
int lattice_size(const Problem &problem, const Source &source, const Point &position,
                 const AttenuationMap &attenuation) {
  Reach reach(position);
  RayTracer pilot(problem, source, attenuation, reach);
  for (const RayStart &start : rays_from_point(problem, position, 8))
    pilot.trace(start);
  const double n_cells = reach.furthest() / problem.grid.smallest_spacing();
  // Powers of two, so that a small change of the medium leaves the rays as they are.
  const double wanted = problem.grid.dimension() == 2 ? std::clamp(32 * n_cells, 128., 8192.)
                                                      : std::clamp(4 * n_cells, 32., 256.);
  return 1 << int(std::ceil(std::log2(wanted)));
}

} // namespace

void trace_unscattered(const Problem &problem, const Source &source,
                       const AttenuationMap &attenuation, PathVisitor &visitor) {
  std::vector<RayStart> starts;
  if (const auto *beam = std::get_if<Beam>(&source.light))
    starts = enter_tissue(problem, *beam);
  else if (const auto *point = std::get_if<PointLight>(&source.light))
    starts = rays_from_point(problem, point->position,
                             lattice_size(problem, source, point->position, attenuation));
  RayTracer tracer(problem, source, attenuation, visitor);
  for (const RayStart &start : starts)
    tracer.trace(start);
}

} // namespace turbid
