#include "sampling/beams.h"
#include "sampling/entrance.h"

#include <cmath>

namespace turbid {
namespace {

/// What lies beyond a mirror is the image of what lies before it. Light that spreads from within a
/// mirror's plane is half on each side, and its origin moves to the near one.
/// @return The share of the light that is left.
double keep_before_mirrors(const Body &body, Point &origin, const Point &axis) {
  const double hair = 1e-8 * body.grid.smallest_width();
  double share = 1;
  for (const Side side : sides_of(body.grid.dimension())) {
    if (!body.problem.boundary.mirror[side.index()])
      continue;
    const double plane = side.upper ? body.grid.size()[side.axis] : 0;
    const double beyond = (origin[side.axis] - plane) * side.sign();
    if (beyond > hair)
      return 0;
    if (beyond > -hair && std::abs(axis[side.axis]) < 1e-9) {
      origin[side.axis] = plane - side.sign() * hair;
      share /= 2;
    }
  }
  return share;
}

/// The refractive index where the rays start.
double index_at_start(const Body &body, const std::vector<Ray> &axes, Entrance &entrance) {
  const std::optional<double> outside = body.problem.boundary.outside_refractive_index;
  for (std::size_t i = 0; i < axes.size(); ++i)
    if (const auto start = entrance.follow(axes[(i + axes.size() / 2) % axes.size()]))
      return start->has_entered && outside ? *outside
                                           : body.partition.refractive_index(start->zone);
  return outside.value_or(body.partition.refractive_index(0));
}

/// How far a ray gets before nearly all of its light has forgotten its direction.
double way_in_tissue(const Body &body, const RayStart &start) {
  constexpr double last_depth = 4;
  const Medium &medium = body.problem.medium;
  const Box domain{{}, body.grid.size()};
  const double step = std::max(body.grid.usual_width(), length(domain.high) / 1000);
  OpticsReader reader(body);
  double way = 0;
  for (double depth = 0; depth < last_depth; way += step) {
    const Point position = along(start.position, start.direction, way + step / 2);
    if (domain.distance_to(position) > 0 || (medium.outside && medium.outside(position)))
      break;
    const CellOptics optics = reader.complete(medium.at(position));
    depth += step * (optics.absorption + optics.reduced_scattering());
  }
  return way;
}

/// From a few rays. It is a power of two, so that a small change of the medium leaves the rays as
/// they are.
double reach_of(const Body &body, const std::vector<Ray> &axes, const Fan &fan,
                Entrance &entrance) {
  constexpr std::size_t most_origins = 5;
  const int dimension = body.grid.dimension();
  const std::size_t n_origins = std::min(most_origins, axes.size());
  std::optional<double> reach;
  for (std::size_t i = 0; i < n_origins; ++i) {
    const Ray &axis = axes[(2 * i + 1) * axes.size() / (2 * n_origins)];
    for (const double inner : {0.02, 0.45, 0.9})
      for (int quarter = 0; quarter < 4; quarter += dimension == 2 ? 2 : 1)
        if (const auto start =
                entrance.follow({axis.origin, tilted(axis.direction, fan.angle(inner, dimension),
                                                     quarter / 4., dimension)}))
          reach = std::max(reach.value_or(0),
                           distance(axis.origin, start->position) + way_in_tissue(body, *start));
  }
  if (!reach)
    return std::numeric_limits<float>::max();
  const double width = body.grid.usual_width();
  return width * std::exp2(std::ceil(std::log2(std::max(*reach / width, 1.)) - 1e-6));
}

void add_ray(const Ray &ray, Entrance &entrance, BeamEntry &entry) {
  entry.whole += ray.share;
  const std::optional<RayStart> start = entrance.follow(ray);
  if (!start)
    return;
  entry.hitting += ray.share;
  if (start->share > 0) {
    entry.starts.push_back(*start);
    entry.entering += start->share;
  }
}

void add_fans(const Body &body, const Beam &beam, const BuiltInRays &rays,
              const std::vector<Ray> &given, BeamEntry &entry) {
  std::vector<Ray> axes;
  for (Ray axis : given) {
    const double kept = keep_before_mirrors(body, axis.origin, axis.direction);
    entry.whole += (1 - kept) * axis.share;
    if ((axis.share *= kept) > 0)
      axes.push_back(axis);
  }
  if (axes.empty())
    return;
  std::optional<Point> center = beam.center;
  if (center && keep_before_mirrors(body, *center, axes[0].direction) == 0)
    center = axes[axes.size() / 2].origin;
  Entrance entrance(body, center, true, rays.is_straight);
  const Fan fan = rays.fan ? *rays.fan
                           : Fan{Fan::Kind::fibre,
                                 std::asin(std::min(1., beam.numerical_aperture /
                                                            index_at_start(body, axes, entrance)))};
  spread_rays(body.grid, axes, fan, reach_of(body, axes, fan, entrance), rays.detail,
              [&](const Ray &ray) { add_ray(ray, entrance, entry); });
}

} // namespace

BeamEntry enter_tissue(const Body &body, const Beam &beam) {
  const BuiltInRays rays = rays_of(beam);
  std::vector<Ray> given = rays.make(body.grid, spreads(beam));
  const auto is_unsound = [](const Ray &ray) {
    return !(std::abs(length(ray.direction) - 1) < 1e-6) || !std::isfinite(length(ray.origin));
  };
  given.erase(std::remove_if(given.begin(), given.end(), is_unsound), given.end());

  BeamEntry entry;
  if (spreads(beam)) {
    add_fans(body, beam, rays, given, entry);
  } else {
    Entrance entrance(body, beam.center, false, rays.is_straight);
    for (const Ray &ray : given)
      add_ray(ray, entrance, entry);
  }
  for (RayStart &start : entry.starts)
    start.share /= entry.entering;
  if (beam.cross_section && !rays.is_whole)
    entry.whole = beam.cross_section(body.problem.grid);
  return entry;
}

} // namespace turbid
