#include "sampling/optode_review.h"

#include "angles/fresnel.h"
#include "sampling/beams.h"
#include "sampling/nearest_surface.h"
#include "sampling/rays.h"
#include "sampling/zone_walk.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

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

/// Where the brightest branch of a ray leaves the tissue, if it is scattered forward on the way and
/// yet keeps something of its direction.
std::optional<PathExit> exit_of_blurred_ray(const Body &body, const RayStart &start) {
  constexpr double last_depth = 5;
  constexpr double least_blur = 0.03;
  constexpr int most_legs = 10'000;
  const double longest_step = std::max(body.grid.usual_width() / 8, length(body.grid.size()) / 1e4);
  OpticsReader reader(body);
  ZoneWalk walk(body, start, start.direction);
  double blur = 0;
  double depth = 0;
  for (int n_legs = 0; n_legs < most_legs && depth < last_depth; ++n_legs) {
    const ZoneWalk::Leg leg = walk.next();
    const double n_steps = std::ceil(leg.length / longest_step - 1e-6);
    for (int i = 0; i < n_steps; ++i) {
      const double step = leg.length / n_steps;
      const CellOptics optics = reader.complete(
          body.problem.medium.at(along(walk.site.position, walk.direction, (i + 0.5) * step)));
      depth += step * optics.reduced_scattering();
      blur += step * (optics.scattering - optics.reduced_scattering());
    }
    walk.take(leg);
    if (!leg.crossing)
      continue;
    const auto &[beyond, normal, is_mirror] = *leg.crossing;
    const double cosine = dot(walk.direction, normal);
    const double index = body.relative_index(walk.site.cell, walk.site.zone, beyond.zone);
    if (is_mirror || fresnel_reflectance(index, cosine) > 0.5)
      walk.direction = along(walk.direction, normal, -2 * cosine);
    else if (beyond.zone != outside_zone)
      walk = {body, beyond, refracted(walk.direction, normal, index)};
    else if (depth < last_depth && blur > least_blur)
      return PathExit{{walk.site.cell, side_facing(normal)}, walk.site.position};
    else
      break;
  }
  return {};
}

/// The models leave the forward peak of scattering in the rays, which only an aperture can tell.
void review_fibres_in_beam(const Problem &problem, const Source &source,
                           const std::vector<RayStart> &starts, OptodeReview &review) {
  constexpr std::size_t most_rays = 61;
  const Body body(problem);
  std::optional<std::vector<PathExit>> exits;
  for (const Detector &detector : problem.detectors) {
    const Patch &patch = detector.patch;
    if (!patch.numerical_aperture || !detector.reads(source))
      continue;
    if (!exits) {
      exits.emplace();
      for (std::size_t i = 0; i < starts.size(); i += (starts.size() / most_rays) | 1)
        if (const std::optional<PathExit> exit = exit_of_blurred_ray(body, starts[i]))
          exits->push_back(*exit);
    }
    // Few rays are followed, so one that comes near stands for those that would meet the patch.
    Patch wider = patch;
    wider.radius += body.grid.usual_width();
    const auto meets = [near = SurfacePatch(body, wider)](const PathExit &exit) {
      return near.covers(exit.face, exit.position);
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
