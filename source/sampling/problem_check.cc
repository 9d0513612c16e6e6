#include <turbid/problem/problem.h>

#include "sampling/rays.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace turbid {
namespace {

bool is_positive(double value) {
  return value > 0 && std::isfinite(value);
}

void check_schedule(const Schedule &time) {
  constexpr double max_steps = 1e12;
  constexpr double max_rows = 1e7;
  if (!is_positive(time.end))
    throw InputError("Time/End",
                     "A transient problem needs an end. Set it to a time in ps above 0.");
  if (time.step && !(is_positive(*time.step) && time.end / *time.step <= max_steps))
    throw InputError("Time/Step", fmt::format("Give a step of at least {:g} ps, or leave it unset.",
                                              time.end / max_steps));
  if (time.sampling_interval &&
      !(is_positive(*time.sampling_interval) && time.end / *time.sampling_interval <= max_rows))
    throw InputError("Output/Sampling interval",
                     fmt::format("Give an interval of at least {:g} ps, or leave it unset.",
                                 time.end / max_rows));
  for (const double snapshot : time.snapshot_times)
    if (!(snapshot >= 0 && snapshot <= time.end))
      throw InputError("Output/Times",
                       fmt::format("{:g} ps is not between 0 and the end, {:g} ps. Remove it, or "
                                   "raise Time/End.",
                                   snapshot, time.end));
}

void check_in_tissue(const Problem &problem, const Point &position, const std::string &place) {
  if (Body(problem).sites_at(position).empty())
    throw InputError(place,
                     fmt::format("{} is not in the tissue. Move it into the tissue, between "
                                 "{} and {} mm.",
                                 describe(problem, position),
                                 problem.frame.is_identity() ? "the origin" : describe(problem, {}),
                                 describe(problem, problem.grid.size())));
}

void check_patch(const Problem &problem, const Patch &patch, const std::string &place) {
  if (patch.side && patch.side->axis >= problem.grid.dimension())
    throw InputError(place + "/Face", "A 2D domain has no z faces. Use x-, x+, y- or y+.");
  if (!patch.side && !(is_positive(patch.radius) && std::isfinite(length(patch.position))))
    throw InputError(place + "/Radius", "Give a radius in mm above 0, or a whole Face.");
  if (patch.numerical_aperture && !is_positive(*patch.numerical_aperture))
    throw InputError(place + "/Numerical aperture", "Give a finite number above 0.");
  // Layer by layer, so that the search ends at the first piece of surface.
  const int n_layers = problem.grid.n_layers();
  const Body body(problem);
  const SurfacePatch on_body(body, patch);
  for (int layer = 0; layer < n_layers; ++layer)
    if (!on_body.quadrature(Slab(problem.grid, layer, n_layers)).empty())
      return;
  if (patch.side)
    throw InputError(place + "/Face",
                     "No light crosses it: it is a mirror, or has no tissue. Choose another face.");
  throw InputError(place + "/Position",
                   fmt::format("The ball of radius {:g} about {} touches no surface that light can "
                               "cross. Move it to the surface, or enlarge it.",
                               patch.radius, describe(problem, patch.position)));
}

void check_source(const Problem &problem, const Source &source) {
  const std::string place = "Source " + source.name;
  if (!(source.power >= 0 && std::isfinite(source.power)))
    throw InputError(place + "/Power", "Give a finite power in W, not below 0.");
  if (const auto *beam = std::get_if<Beam>(&source.light)) {
    if (!(beam->numerical_aperture >= 0))
      throw InputError(place + "/Numerical aperture", "Give a number that is not below 0.");
    if (!beam->rays || enter_tissue(problem, *beam).starts.empty())
      throw InputError(place,
                       "The beam never meets the tissue. Aim its Direction at the tissue, or "
                       "change its Position.");
  } else if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light)) {
    if (diffuse->patch.numerical_aperture)
      throw InputError(place + "/Numerical aperture",
                       "Diffuse light fills all directions. Use a beam for a fibre.");
    check_patch(problem, diffuse->patch, place);
  } else if (const auto *point = std::get_if<PointLight>(&source.light)) {
    check_in_tissue(problem, point->position, place + "/Position");
  }
}

} // namespace

void Problem::check() const {
  if (regime == Regime::transient)
    check_schedule(time);
  if (regime == Regime::frequency && !(frequency_in_mhz >= 0 && std::isfinite(frequency_in_mhz)))
    throw InputError("Frequency in MHz", "Give a finite frequency, not below 0.");
  if (boundary.outside_refractive_index && !is_positive(*boundary.outside_refractive_index))
    throw InputError("Boundary/Outside refractive index", "Give an index above 0.");
  if (grid.dimension() == 2 && (boundary.mirror[4] || boundary.mirror[5]))
    throw InputError("Boundary/Mirror faces", "A 2D domain has no z faces. Use x-, x+, y- or y+.");
  for (const Source &source : sources)
    check_source(*this, source);
  for (const Detector &detector : detectors)
    check_patch(*this, detector.patch, "Detector " + detector.name);
  for (const Point &probe : probes)
    check_in_tissue(*this, probe, "Output/Probes");
}

} // namespace turbid
