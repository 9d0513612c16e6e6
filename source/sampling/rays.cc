#include "sampling/rays.h"

#include "angles/fresnel.h"
#include "angles/gauss_rule.h"
#include "sampling/point_rays.h"
#include "sampling/ray_walk.h"

#include <turbid/base/errors.h>

#include <cmath>
#include <numeric>

namespace turbid {
namespace {

/// A ray ends when its power has fallen by exp(-37), to below rounding.
constexpr double last_optical_depth = 37;
constexpr long max_passages_per_ray = 10'000'000;

class RayTracer {
public:
  RayTracer(const SampledProblem &sampled, const Source &source, const Attenuation &attenuation,
            PathVisitor &visitor)
      : sampled_(sampled), reader_(sampled), source_(source), attenuation_(attenuation),
        visitor_(visitor) {}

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
      const RayWalk::Passage passage = walk_.next(sampled_.grid);
      if (passage.length > 0)
        cross_cell(passage.length);
      walk_.move(sampled_.grid, passage);
      cross_face(passage.side);
    }
  }

private:
  /// Gauss points on pieces no thicker than one mean free path, scaled to the exact integral. With
  /// fewer points, readings would jump visibly as a change of the medium adds a piece.
  void cross_cell(double length) {
    constexpr int n_points = 5;
    static const GaussRule rule(n_points);
    const CellOptics &optics = sampled_.owns(walk_.cell)
                                   ? sampled_.optics[sampled_.number(walk_.cell)]
                                   : reader_.at(walk_.cell);
    const double attenuation = attenuation_(optics);
    const double stretch = straight_from_ ? straight_from_->stretch(walk_.cell) : 1;
    const double thickness = std::min(attenuation * stretch * length, last_optical_depth + 1);
    const int n_pieces = std::max(1, int(std::ceil(thickness)));
    const double tau = thickness / n_pieces;
    const double piece = thickness > 1 ? tau / attenuation : stretch * length;

    std::array<double, n_points> weights{};
    for (int q = 0; q < n_points; ++q)
      weights[q] = rule.weights[q] * std::exp(-tau * rule.points[q]);
    const double exact = tau > 0 ? -std::expm1(-tau) / tau : 1;
    const double scale = piece * exact / std::accumulate(weights.begin(), weights.end(), 0.);
    const double transmitted = std::exp(-tau);

    for (int i = 0; i < n_pieces; ++i, power_ *= transmitted)
      for (int q = 0; q < n_points; ++q) {
        const double depth = (i + rule.points[q]) * piece;
        visitor_.visit({walk_.cell, along(walk_.position, walk_.direction, depth / stretch),
                        walk_.direction, power_ * scale * weights[q],
                        delay_ + depth / stretch * optics.slowness, depth});
      }
    delay_ += length * optics.slowness;
    visitor_.leave_cell(walk_.cell, stretch * length);
  }

  void cross_face(Side side) {
    const Cell next = neighbour(walk_.cell, side);
    if (sampled_.is_tissue(next)) {
      walk_.cell = next;
      return;
    }
    const SurfaceElement surface = sampled_.surface_at({walk_.cell, side});
    const double cosine = dot(walk_.direction, surface.normal);
    if (!surface.is_mirror) {
      const double reflectance = fresnel_reflectance(surface.relative_index, cosine);
      if (reflectance < 1)
        visitor_.exit({surface, walk_.position, power_ * (1 - reflectance), delay_});
      power_ *= reflectance;
    }
    walk_.direction = along(walk_.direction, surface.normal, -2 * cosine);
    straight_from_ = nullptr;
  }

  const SampledProblem &sampled_;
  OpticsReader reader_; ///< for the cells of other ranks
  const Source &source_;
  const Attenuation &attenuation_;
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
PointRays rays_for(const SampledProblem &sampled, const Source &source, const Point &position,
                   const Attenuation &attenuation) {
  Reach reach(position);
  RayTracer tracer(sampled, source, attenuation, reach);
  const PointRays pilot(sampled, position, 8, 0);
  for (const RayStart &start : pilot.starts())
    tracer.trace(start);
  // A power of two, so that a small change of the medium leaves the rays as they are.
  const double spacing = sampled.grid.smallest_width();
  const double n_cells = std::exp2(std::ceil(std::log2(std::max(reach.furthest() / spacing, 1.))));
  const double n = sampled.grid.dimension() == 2 ? std::clamp(32 * n_cells, 128., 8192.)
                                                 : std::clamp(4 * n_cells, 32., 256.);
  return {sampled, position, int(n), std::min(2 * n_cells, n / 2) * spacing};
}

} // namespace

bool has_rays(const Source &source) {
  return std::holds_alternative<Beam>(source.light) ||
         std::holds_alternative<PointLight>(source.light);
}

void trace_rays(const SampledProblem &sampled, const Source &source, const Attenuation &attenuation,
                PathVisitor &visitor) {
  RayTracer tracer(sampled, source, attenuation, visitor);
  if (const auto *beam = std::get_if<Beam>(&source.light)) {
    for (const RayStart &start : enter_tissue(sampled, *beam).starts)
      tracer.trace(start);
  } else if (const auto *point = std::get_if<PointLight>(&source.light)) {
    const PointRays rays = rays_for(sampled, source, point->position, attenuation);
    for (const RayStart &start : rays.starts())
      tracer.trace(start, &rays);
  }
}

} // namespace turbid
