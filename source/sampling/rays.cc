#include "sampling/rays.h"

#include "angles/fresnel.h"
#include "angles/gauss_rule.h"
#include "base/interruption.h"
#include "sampling/beams.h"
#include "sampling/point_rays.h"
#include "sampling/zone_walk.h"

#include <turbid/base/errors.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace turbid {
namespace {

/// A ray ends when its power has fallen by exp(-37), to below rounding.
constexpr double last_optical_depth = 37;
constexpr long max_passages_per_ray = 10'000'000;

/// Reflected rays play Russian roulette once scattering has left them less than this share. It
/// grows with their number, since that raises their cost and lowers the noise.
double roulette_threshold(std::size_t n_rays) {
  return std::min(1., std::pow(double(n_rays) / (1 << 17), 2));
}

class RayTracer {
public:
  RayTracer(const SampledProblem &sampled, const Source &source, const Attenuation &attenuation,
            PathVisitor &visitor)
      : sampled_(sampled), reader_(sampled), source_(source), attenuation_(attenuation),
        visitor_(visitor) {}

  void trace_all(const std::vector<RayStart> &starts, double threshold,
                 const PointRays *straight_from = nullptr) {
    threshold_ = threshold;
    for (const RayStart &start : starts) {
      lot_ = std::fmod(lot_ + std::sqrt(2.), 1);
      trace(start, straight_from);
    }
  }

private:
  struct Branch {
    ZoneWalk walk;
    Site home; ///< the piece that gets its light
    double power;
    double delay = 0;
    double share = 1;            ///< that reflection and transmission have left it
    double scattering_depth = 0; ///< rounded down
    double chance = 1;           ///< that it has survived the roulette so far
  };

  void trace(const RayStart &start, const PointRays *straight_from) {
    straight_from_ = straight_from;
    ray_ = {{sampled_, start, start.direction}, start, start.share};
    faint_ = start.share * std::exp(-last_optical_depth);
    least_branch_ = std::clamp(1e-8 / start.share, 1e-7, 1e-4);
    n_passages_ = 0;
    visitor_.start_ray();
    for (follow(); !aside_.empty(); follow()) {
      ray_ = aside_.back();
      aside_.pop_back();
      visitor_.take_up_branch();
    }
  }

  void follow() {
    while (ray_.power > faint_) {
      if (n_passages_ % 256 == 0)
        stop_if_asked();
      if (++n_passages_ == max_passages_per_ray)
        throw InputError("Source " + source_.name,
                         "Its light is reflected for ever in a medium that hardly absorbs or "
                         "scatters. Give the medium some absorption, or let the light out.");
      const ZoneWalk::Leg leg = ray_.walk.next();
      find_home();
      if (leg.length > 0)
        cross_cell(leg.length);
      ray_.walk.take(leg);
      if (leg.crossing)
        meet(*leg.crossing);
    }
  }

  void find_home() {
    const Site &site = ray_.walk.site;
    bounds_ = nullptr;
    if (sampled_.partition.zone_walls().empty())
      return void(ray_.home = site);
    const bool is_regular = sampled_.owns(site.cell) && sampled_.is_tissue(site.cell) &&
                            sampled_.cells[sampled_.number(site.cell)].is_regular() &&
                            sampled_.cells[sampled_.number(site.cell)].zone == site.zone;
    if (is_regular)
      return void(ray_.home = site);
    ray_.home = sampled_.site_for(site).value_or(ray_.home);
    if (sampled_.zone_of(ray_.home.cell) == Body::several_zones)
      bounds_ = &sampled_.cut(ray_.home.cell)->piece(ray_.home.zone)->bounds;
  }

  /// Gauss points on pieces no thicker than one mean free path, which integrate the decay to 1e-12.
  void cross_cell(double length) {
    static const GaussRule rule(PathPiece::n_points);
    const ZoneWalk &walk = ray_.walk;
    const Site &home = ray_.home;
    const CellOptics &optics = sampled_.owns(home.cell) ? sampled_.optics[sampled_.number(home)]
                                                        : reader_.at(home.cell, home.zone);
    const double attenuation = attenuation_(optics);
    const double stretch = straight_from_ ? straight_from_->stretch(walk.site.cell) : 1;
    const double thickness = std::min(attenuation * stretch * length, last_optical_depth + 1);
    // A whole number of free paths is common, and must not gain a piece by rounding.
    const int n_pieces = std::max(1, int(std::ceil(thickness - 1e-9)));
    const double tau = thickness / n_pieces;
    const double piece = thickness > 1 ? tau / attenuation : stretch * length;

    // The points lie symmetrically, which saves exponentials.
    const double outer = std::exp(-tau * rule.points[0]);
    const double inner = std::exp(-tau * rule.points[1]);
    const double middle = std::exp(-tau / 2);
    const double transmitted = middle * middle;
    const PathPiece::Values left{outer, inner, middle, transmitted / inner, transmitted / outer};

    piece_.cell = home.cell;
    piece_.zone = home.zone;
    piece_.direction = walk.direction;
    piece_.scattering_depth = ray_.scattering_depth;
    const double shrink = 1 / stretch;
    for (int i = 0; i < n_pieces; ++i, ray_.power *= transmitted) {
      for (std::size_t q = 0; q < PathPiece::n_points; ++q) {
        const double depth = (i + rule.points[q]) * piece;
        const Point position = along(walk.site.position, walk.direction, depth * shrink);
        piece_.positions[q] = bounds_ != nullptr ? bounds_->nearest(position) : position;
        piece_.weights[q] = ray_.power * piece * rule.weights[q] * left[q];
        piece_.delays[q] = ray_.delay + depth * shrink * optics.slowness;
        piece_.depths[q] = depth;
      }
      visitor_.visit(piece_);
    }
    ray_.delay += length * optics.slowness;
    ray_.scattering_depth += length * rounded_down(attenuation - optics.absorption);
    visitor_.leave_cell(home, stretch * length, attenuation);
  }

  /// To a power of two, so that a small change of the medium leaves the survivors as they are. The
  /// steps avoid round numbers.
  double rounded_down(double scattering) {
    if (std::exchange(last_scattering_, scattering) != scattering)
      last_rounded_ = scattering > 0 ? std::exp2(std::logb(0.97 * scattering)) : 0;
    return last_rounded_;
  }

  /// Light that is trapped between the surfaces would take most of the time, although its scattered
  /// part soon outshines it. So fewer and fewer rays carry it, and each carries more.
  void play_roulette() {
    const double unscattered = threshold_ > 0 ? std::exp(-ray_.scattering_depth) : 1;
    if (unscattered >= threshold_ * ray_.chance)
      return;
    const double chance = unscattered / threshold_;
    const double power = lot_ < chance ? ray_.power * ray_.chance / chance : 0;
    visitor_.gain(power - ray_.power);
    ray_.power = power;
    ray_.chance = chance;
  }

  void meet(const ZoneWalk::Crossing &crossing) {
    straight_from_ = nullptr;
    ZoneWalk &walk = ray_.walk;
    const double cosine = dot(walk.direction, crossing.normal);
    const double index =
        sampled_.relative_index(ray_.home.cell, walk.site.zone, crossing.beyond.zone);
    double reflectance = crossing.is_mirror ? 1 : fresnel_reflectance(index, cosine);
    Branch through = ray_;
    through.walk.site = crossing.beyond;
    through.walk.direction = refracted(walk.direction, crossing.normal, index);
    walk.direction = along(walk.direction, crossing.normal, -2 * cosine);

    if (crossing.beyond.zone == outside_zone) {
      if (reflectance < 1)
        visitor_.exit({{ray_.home.cell, side_facing(crossing.normal)},
                       walk.site.position,
                       ray_.power * (1 - reflectance),
                       ray_.delay,
                       sampled_.partition.refractive_index(walk.site.zone) *
                           std::sqrt(std::max(0., 1 - cosine * cosine))});
      dim(ray_, reflectance);
      if (!crossing.is_mirror)
        play_roulette();
      return;
    }
    // A branch too weak to follow stays with the other. The coefficients have no say in that, so
    // readings vary smoothly with them.
    if (ray_.share * std::min(reflectance, 1 - reflectance) < least_branch_)
      reflectance = std::round(reflectance);
    dim(ray_, reflectance);
    dim(through, 1 - reflectance);
    through.home = sampled_.site_for(crossing.beyond).value_or(through.home);
    if (reflectance == 0)
      return void(ray_ = through);
    if (reflectance < 1) {
      aside_.push_back(through);
      visitor_.put_branch_aside();
    }
    play_roulette();
  }

  static void dim(Branch &branch, double factor) {
    branch.power *= factor;
    branch.share *= factor;
  }

  const SampledProblem &sampled_;
  OpticsReader reader_; ///< for the cells of other ranks
  const Source &source_;
  const Attenuation &attenuation_;
  PathVisitor &visitor_;
  const PointRays *straight_from_ = nullptr;
  Branch ray_{{sampled_, {}, {}}, {}, 0};
  std::vector<Branch> aside_;
  const Box *bounds_ = nullptr; ///< of the ray's home, unless that is a whole cell
  double faint_ = 0;
  double least_branch_ = 0;
  long n_passages_ = 0;
  PathPiece piece_{};
  double threshold_ = 0;
  double lot_ = 0; ///< The present ray survives as long as its chance is greater.
  double last_scattering_ = 0;
  double last_rounded_ = 0;
};

/// The width that the rays of a point must resolve. They still cross a cell that is thin along one
/// axis, and a few needles need not be met.
double width_for_rays(const RectilinearGrid &grid, const Cell &cell) {
  const auto [x, y, z] = grid.widths(cell);
  const double middle = std::clamp(grid.dimension() == 2 ? 0 : z, std::min(x, y), std::max(x, y));
  return std::max(middle, grid.usual_width());
}

/// Finds how far from a point its unscattered light still matters.
class Reach : public PathVisitor {
public:
  Reach(const RectilinearGrid &grid, const Point &origin) : grid_(grid), origin_(origin) {}

  void start_ray() override { brightest_ = 0; }
  void visit(const PathPiece &piece) override {
    // Where scattered light outshines the rays, their noise matters less.
    const double per_way =
        std::exp(-piece.scattering_depth / 3) / width_for_rays(grid_, piece.cell);
    for (std::size_t q = 0; q < PathPiece::n_points; ++q) {
      brightest_ = std::max(brightest_, piece.weights[q]);
      if (piece.weights[q] > 1e-3 * brightest_) {
        const double way = distance(piece.positions[q], origin_);
        furthest = std::max(furthest, way);
        in_widths = std::max(in_widths, per_way * way);
      }
    }
  }
  void exit(const PathExit & /*exit*/) override {}

  double furthest = 0;
  double in_widths = 0; ///< The greatest distance of a cell, in its own widths.

private:
  const RectilinearGrid &grid_;
  Point origin_;
  double brightest_ = 0;
};

/// Enough rays that several cross each cell within the light's reach.
PointRays rays_for(const SampledProblem &sampled, const Source &source, const Point &position,
                   const Attenuation &attenuation) {
  Reach reach(sampled.grid, position);
  const PointRays pilot(sampled, position, 8, 0);
  RayTracer(sampled, source, attenuation, reach).trace_all(pilot.starts(), 0);
  // Powers of two, so that a small change of the medium leaves the rays as they are.
  const auto rounded_up = [](double x) { return std::exp2(std::ceil(std::log2(std::max(x, 1.)))); };
  const double n_cells = rounded_up(reach.in_widths);
  const double n =
      sampled.grid.dimension() == 2 ? std::max(32 * n_cells, 128.) : std::max(4 * n_cells, 32.);
  const double spacing = sampled.grid.usual_width();
  return {sampled, position, int(std::min(n, PointRays::most_along_edge(sampled.grid.dimension()))),
          rounded_up(reach.furthest / spacing) * spacing};
}

/// A point that just misses a curved surface is meant to be on it.
Point position_in_tissue(const Body &body, const PointLight &point) {
  const std::vector<Site> sites = body.sites_at(point.position);
  return sites.empty() || body.tissue()(point.position) ? point.position : sites.front().position;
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
    const std::vector<RayStart> starts = enter_tissue(sampled, *beam).starts;
    // Collimated rays are a lattice, which leaves no noise.
    tracer.trace_all(starts, spreads(*beam) ? roulette_threshold(starts.size()) : 0);
  } else if (const auto *point = std::get_if<PointLight>(&source.light)) {
    const PointRays rays =
        rays_for(sampled, source, position_in_tissue(sampled, *point), attenuation);
    tracer.trace_all(rays.starts(), roulette_threshold(rays.starts().size()), &rays);
  }
}

} // namespace turbid
