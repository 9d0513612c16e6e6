#include "engine/grid_light.h"

#include "analysis/sample.h"
#include "engine/regridding.h"

namespace turbid::engine {

GridLight::GridLight(const planner::Plan &plan, std::shared_ptr<const ResolvedModel> model,
                     const SampledSolution &light, LightCone cone, double time)
    : model(std::move(model)), wants_errors_(plan.request.wants_errors || plan.problem.accuracy),
      problem_(plan.problem), list_(plan.readings), own_(light), fields_(problem_.grid),
      cone_(std::move(cone)), time_(time) {}

/// @param first The number of the first, among the probes and the detectors.
std::vector<Complex> GridLight::confined(std::vector<Complex> readings, std::size_t first) const {
  for (std::size_t i = 0; i < readings.size(); ++i)
    readings[i] = cone_.confined(first + i, time_, readings[i]);
  return readings;
}

Sample GridLight::sample() const {
  const std::vector<Complex> probes = *probe_readings(problem_);
  const std::vector<Complex> detectors = *detector_readings(problem_);
  Sample sample =
      make_sample(problem_, time_, probes, detectors, balance(), errors_of(probes, detectors));
  if (beyond)
    sample.floors = beyond->floors;
  return sample;
}

CellLight GridLight::cells() const {
  return {cell_means(own_), problem_.probes.empty() ? Radiances() : radiances(problem_.probes)};
}

void GridLight::open_to_places() {
  if (own_.sampled().ranks.size() > 1 && !model->resolution.lines[0].empty() && !gathered_)
    gathered_.emplace(own_, model->whole());
}

Complex GridLight::fluence(const Cell &cell, const Point &position) const {
  const RectilinearGrid &grid = own_.sampled().grid;
  return whole().fluence(grid.locate(fields_.box(cell).interior().nearest(position)), position);
}

Complex GridLight::mean_fluence(const Cell &cell) const {
  return means_in(whole(), cell).fluence;
}

std::array<Complex, 3> GridLight::mean_current(const Cell &cell) const {
  return means_in(whole(), cell).current;
}

Complex GridLight::exitance(const SurfaceFace &face, const Point &position) const {
  const Point inside = fields_.box(face.cell).interior().nearest(position);
  return whole().exitance({own_.sampled().grid.locate(inside), face.side}, position);
}

std::vector<Escape> GridLight::escapes() const {
  const SampledProblem &sampled = own_.sampled();
  const Slab slab = fields_.slab(sampled.ranks.rank(), sampled.ranks.size());
  std::vector<Escape> escapes;
  for (Escape escape : whole().escapes()) {
    escape.face.cell =
        fields_.locate(sampled.grid.box(escape.face.cell).interior().nearest(escape.position));
    if (slab.owns(fields_.index(escape.face.cell)))
      escapes.push_back(escape);
  }
  return escapes;
}

std::optional<std::vector<Complex>> GridLight::probe_readings(const Problem &problem) const {
  return &problem == &problem_ ? confined(own_.probes(), 0) : own_.probe_readings(problem);
}

std::optional<std::vector<Complex>> GridLight::detector_readings(const Problem &problem) const {
  return &problem == &problem_ ? confined(own_.detectors(), list_.first_detector())
                               : own_.detector_readings(problem);
}

Balance GridLight::balance() const {
  Balance balance = own_.balance();
  for (std::size_t region = 0; beyond && region < beyond->absorbed.size(); ++region) {
    balance.absorbed[region] += beyond->absorbed[region];
    balance.escaped -= beyond->absorbed[region];
  }
  return balance;
}

std::optional<ReadingErrors> GridLight::errors() const {
  const std::vector<Complex> probes = *probe_readings(problem_);
  return errors_of(probes, *detector_readings(problem_));
}

std::optional<ReadingErrors> GridLight::errors_of(const std::vector<Complex> &probes,
                                                  const std::vector<Complex> &detectors) const {
  const std::optional<std::size_t> row = list_.row_at(time_);
  const planner::Estimate *const known = row && estimate ? estimate() : nullptr;
  if (known == nullptr)
    return wants_errors_ ? own_.errors() : std::nullopt;
  const auto of = [&](std::size_t first, const std::vector<Complex> &values) {
    std::vector<double> errors;
    for (const Complex value : values) {
      const std::size_t i = first + errors.size();
      errors.push_back(cone_.is_dark(i, time_) ? 0
                                               : known->error(*row * list_.per_time() + i, value));
    }
    return errors;
  };
  ReadingErrors errors{of(0, probes), of(list_.first_detector(), detectors),
                       of(list_.first_region(), own_.balance().absorbed)};
  const std::size_t n_detectors = errors.detectors.size();
  for (std::size_t i = 0; beyond && i < beyond->readings.size(); ++i)
    (i < n_detectors ? errors.detectors[i] : errors.probes[i - n_detectors]) += beyond->readings[i];
  for (std::size_t region = 0; beyond && region < beyond->absorbed.size(); ++region)
    errors.absorbed[region] += std::abs(beyond->absorbed[region]);
  return errors;
}

CornerRadiance GridLight::corner_radiance() const {
  return [radiance = own_.corner_radiance(), &sampled = own_.sampled()](
             const Cell &cell, int corner, std::vector<Complex> &by_direction) {
    if (sampled.is_beyond_window(cell))
      std::fill(by_direction.begin(), by_direction.end(), 0);
    else
      radiance(cell, corner, by_direction);
  };
}

} // namespace turbid::engine
