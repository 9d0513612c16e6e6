#include "sampling/optode_review.h"

#include "sampling/beams.h"
#include "sampling/nearest_surface.h"
#include "sampling/rays.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

void review_patch(const Problem &problem, const Patch &patch, const std::string &title,
                  OptodeReview &review) {
  const Body body(problem);
  const bool is_moved = SurfacePatch(body, patch).center() != patch.position;
  const auto nearest =
      patch.side || is_moved ? std::nullopt : nearest_surface(problem, patch.position);
  const double gap = nearest ? distance(nearest->position, patch.position) : 0;
  if (gap > patch.radius / 10)
    review.notes.push_back(fmt::format(
        "{} lies {:.3g} mm {} the surface, so its patch has a radius of about {:.3g} mm, not {:g}. "
        "`On surface = true` moves it there.",
        title, gap, body.sites_at(patch.position).empty() ? "above" : "below",
        std::sqrt(std::max(0., patch.radius * patch.radius - gap * gap)), patch.radius));
}

/// Where a straight ray leaves the tissue, if it is scattered forward on the way and yet keeps
/// something of its direction.
std::optional<Point> exit_of_blurred_ray(const Body &body, const RayStart &start) {
  constexpr double last_depth = 5;
  constexpr double least_blur = 0.03;
  const Medium &medium = body.problem.medium;
  const Box domain{{}, body.grid.size()};
  const double step = std::max(body.grid.usual_width() / 8, length(domain.high) / 1e4);
  OpticsReader reader(body);
  double blur = 0;
  Point position = along(start.position, start.direction, step / 2);
  for (double depth = 0; depth < last_depth; position = along(position, start.direction, step)) {
    if (domain.distance_to(position) > 0 || (medium.outside && medium.outside(position)))
      return blur > least_blur ? std::optional(position) : std::nullopt;
    const CellOptics optics = reader.complete(medium.at(position));
    depth += step * optics.reduced_scattering();
    blur += step * (optics.scattering - optics.reduced_scattering());
  }
  return {};
}

/// The models leave the forward peak of scattering in the rays, which only an aperture can tell.
void review_fibres_in_beam(const Problem &problem, const Source &source,
                           const std::vector<RayStart> &starts, OptodeReview &review) {
  constexpr std::size_t most_rays = 61;
  const Body body(problem);
  std::optional<std::vector<Point>> exits;
  for (const Detector &detector : problem.detectors) {
    const Patch &patch = detector.patch;
    if (!patch.numerical_aperture || !detector.reads(source))
      continue;
    if (!exits) {
      exits.emplace();
      for (std::size_t i = 0; i < starts.size(); i += (starts.size() / most_rays) | 1)
        if (const std::optional<Point> exit = exit_of_blurred_ray(body, starts[i]))
          exits->push_back(*exit);
    }
    const auto meets = [&](const Point &exit) {
      if (!patch.side)
        return distance(exit, patch.position) < patch.radius + body.grid.usual_width();
      const int axis = patch.side->axis;
      return patch.side->upper ? exit[axis] > body.grid.size()[axis] : exit[axis] < 0;
    };
    if (std::any_of(exits->begin(), exits->end(), meets))
      review.warnings.push_back(fmt::format(
          "Detector {} looks into the beam of {} through thin tissue that scatters forward. Such "
          "light counts as undeflected, so a narrow Numerical aperture reads too much. Raise "
          "Transport/Scattering degree and the divisions until the reading settles.",
          detector.name, source.name));
  }
}

void review_beam(const Problem &problem, const Source &source, OptodeReview &review) {
  const Beam &beam = std::get<Beam>(source.light);
  const std::string title = "Source " + source.name;
  const BeamEntry entry = enter_tissue(problem, beam);
  review_fibres_in_beam(problem, source, entry.starts, review);
  const bool starts_inside = std::any_of(entry.starts.begin(), entry.starts.end(),
                                         [](const RayStart &start) { return !start.has_entered; });
  if (starts_inside && beam.center && !rays_of(beam).is_straight)
    if (const auto nearest = nearest_surface(problem, *beam.center))
      review.notes.push_back(
          fmt::format("{} starts inside the tissue, {:.3g} mm below the surface, and is not "
                      "refracted. `On surface = true` moves it there.",
                      title, distance(nearest->position, *beam.center)));

  const std::optional<double> outside = problem.boundary.outside_refractive_index;
  if (!starts_inside && outside && beam.numerical_aperture > *outside)
    review.notes.push_back(fmt::format("{} has a Numerical aperture above the Outside refractive "
                                       "index, so it fills all directions.",
                                       title));

  const double missing = 1 - entry.hitting / entry.whole;
  const std::size_t enough_rays = problem.grid.dimension() == 2 ? 200 : 2000;
  if (spreads(beam) && missing > 0.9 && entry.starts.size() < enough_rays)
    review.warnings.push_back(
        fmt::format("{}: only {} of its rays meet the tissue, so its light is grainy. Narrow its "
                    "cone, or bring it nearer.",
                    title, entry.starts.size()));
  if (beam.may_miss || missing < 0.01)
    return;
  // A plane of symmetry cuts a beam on purpose.
  const auto &mirror = problem.boundary.mirror;
  const bool has_mirror = std::find(mirror.begin(), mirror.end(), true) != mirror.end();
  (has_mirror ? review.notes : review.warnings)
      .push_back(fmt::format("{}: {:.3g} % of the beam misses the tissue, and the rest carries all "
                             "of its Power. To lose what misses, give {} instead.",
                             title, 100 * missing,
                             beam.cross_section ? "Irradiance" : "Emitted power"));
}

} // namespace

OptodeReview::OptodeReview(const Problem &problem) {
  for (const Source &source : problem.sources)
    if (std::holds_alternative<Beam>(source.light))
      review_beam(problem, source, *this);
    else if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light))
      review_patch(problem, diffuse->patch, "Source " + source.name, *this);
  for (const Detector &detector : problem.detectors)
    review_patch(problem, detector.patch, "Detector " + detector.name, *this);
}

} // namespace turbid
