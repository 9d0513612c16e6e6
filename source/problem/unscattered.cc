#include "problem/unscattered.h"

#include "angles/fresnel.h"
#include "angles/gauss_rule.h"
#include "problem/point_rays.h"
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

  void trace(const RayStart &start, const PointRays *straight_from = nullptr) {
    straight_from_ = straight_from;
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
    const double stretch = straight_from_ ? straight_from_->stretch(walk_.cell) : 1;
    const double thickness = std::min(here.coefficient * stretch * length, last_optical_depth + 1);
    const int n_pieces = std::max(1, int(std::ceil(thickness)));
    const double tau = thickness / n_pieces;
    const double piece = thickness > 1 ? tau / here.coefficient : stretch * length;

    std::array<double, 3> weights{};
    for (int q = 0; q < 3; ++q)
      weights[q] = rule.weights[q] * std::exp(-tau * rule.points[q]);
    const double exact = tau > 0 ? -std::expm1(-tau) / tau : 1;
    const double scale = piece * exact / (weights[0] + weights[1] + weights[2]);
    const double transmitted = std::exp(-tau);

    for (int i = 0; i < n_pieces; ++i, power_ *= transmitted)
      for (int q = 0; q < 3; ++q) {
        const double depth = (i + rule.points[q]) * piece;
        visitor_.visit({walk_.cell, along(walk_.position, walk_.direction, depth / stretch),
                        walk_.direction, power_ * scale * weights[q],
                        delay_ + depth / stretch / here.speed, depth});
      }
    delay_ += length / here.speed;
    visitor_.leave_cell(walk_.cell, stretch * length);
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
    straight_from_ = nullptr;
  }

  const Problem &problem_;
  const Source &source_;
  const AttenuationMap &attenuation_;
  PathVisitor &visitor_;
  RayWalk walk_{};
  const PointRays *straight_from_ = nullptr;
  double power_ = 0;
  double delay_ = 0;
};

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
PointRays rays_for(const Problem &problem, const Source &source, const Point &position,
                   const AttenuationMap &attenuation) {
  Reach reach(position);
  RayTracer tracer(problem, source, attenuation, reach);
  const PointRays pilot(problem, position, 8, 0);
  for (const RayStart &start : pilot.starts())
    tracer.trace(start);
  // A power of two, so that a small change of the medium leaves the rays as they are.
  const double spacing = problem.grid.smallest_spacing();
  const double n_cells = std::exp2(std::ceil(std::log2(std::max(reach.furthest() / spacing, 1.))));
  const double n = problem.grid.dimension() == 2 ? std::clamp(32 * n_cells, 128., 8192.)
                                                 : std::clamp(4 * n_cells, 32., 256.);
  return {problem, position, int(n), std::min(2 * n_cells, n / 2) * spacing};
}

} // namespace

void trace_unscattered(const Problem &problem, const Source &source,
                       const AttenuationMap &attenuation, PathVisitor &visitor) {
  RayTracer tracer(problem, source, attenuation, visitor);
  if (const auto *beam = std::get_if<Beam>(&source.light)) {
    for (const RayStart &start : enter_tissue(problem, *beam))
      tracer.trace(start);
  } else if (const auto *point = std::get_if<PointLight>(&source.light)) {
    const PointRays rays = rays_for(problem, source, point->position, attenuation);
    for (const RayStart &start : rays.starts())
      tracer.trace(start, &rays);
  }
}

} // namespace turbid
