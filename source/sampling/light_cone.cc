#include "sampling/light_cone.h"

#include "sampling/pulse.h"
#include "sampling/rays.h"

namespace turbid {
namespace {

Box box_of(const Grid &grid, const Patch &patch) {
  Box box{{}, grid.size()};
  if (!patch.side)
    return {along(patch.position, {1, 1, 1}, -patch.radius),
            along(patch.position, {1, 1, 1}, patch.radius)};
  const int axis = patch.side->axis;
  box.low[axis] = box.high[axis] = patch.side->upper ? grid.size()[axis] : 0;
  return box;
}

/// It holds all places where the light sets out.
Box start_of(const SampledProblem &sampled, const Source &source) {
  if (const auto *diffuse = std::get_if<DiffuseLight>(&source.light))
    return box_of(sampled.problem.grid, diffuse->patch);
  if (const auto *point = std::get_if<PointLight>(&source.light))
    return {point->position, point->position};
  std::optional<Box> box;
  for (const RayStart &start : enter_tissue(sampled, std::get<Beam>(source.light)).starts)
    box.emplace(box.value_or(Box{start.position, start.position})).include(start.position);
  return box.value_or(Box{{}, sampled.grid.size()});
}

} // namespace

LightCone::LightCone(const SampledProblem &sampled, const Source &source, bool has_finite_speed) {
  const Problem &problem = sampled.problem;
  // Light that is given by functions may be meant to be negative, and may begin anywhere.
  if (problem.regime == Regime::frequency || std::holds_alternative<FieldLight>(source.light))
    return;
  is_positive_ = true;
  if (problem.regime != Regime::transient)
    return;

  constexpr int n_times = 4096;
  const Pulse pulse(source, problem.time.end);
  double onset = 0;
  for (int i = 0; i < n_times; ++i) {
    const double time = problem.time.end * (i + 1) / n_times;
    onset = pulse.energy(time) == 0 && onset == problem.time.end * i / n_times ? time : onset;
    is_positive_ = is_positive_ && pulse.power(time) >= 0;
  }
  if (!has_finite_speed)
    return;
  const Box start = start_of(sampled, source);
  const double slowness = sampled.crossing_time() / sampled.crossing_length();
  for (const Point &probe : problem.probes)
    arrivals_.push_back(onset + slowness * start.distance_to(probe));
  for (const Detector &detector : problem.detectors) {
    const Box end = box_of(problem.grid, detector.patch);
    const double way = detector.patch.side
                           ? start.distance_to(end.nearest(start.nearest(end.center())))
                           : start.distance_to(detector.patch.position) - detector.patch.radius;
    arrivals_.push_back(onset + slowness * std::max(way, 0.));
  }
}

} // namespace turbid
