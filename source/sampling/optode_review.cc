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

void review_beam(const Problem &problem, const Beam &beam, const std::string &title,
                 OptodeReview &review) {
  const BeamEntry entry = enter_tissue(problem, beam);
  const bool starts_inside = std::any_of(entry.starts.begin(), entry.starts.end(),
                                         [](const RayStart &start) { return !start.has_entered; });
  if (starts_inside && beam.center)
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
    if (const auto *beam = std::get_if<Beam>(&source.light))
      review_beam(problem, *beam, "Source " + source.name, *this);
    else if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light))
      review_patch(problem, diffuse->patch, "Source " + source.name, *this);
  for (const Detector &detector : problem.detectors)
    review_patch(problem, detector.patch, "Detector " + detector.name, *this);
}

} // namespace turbid
