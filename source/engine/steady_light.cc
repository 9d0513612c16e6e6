#include "engine/steady_light.h"

#include "regimes/times_of_flight.h"

namespace turbid::engine {

SteadyLight::SteadyLight(SolveGroup &group, const Source &source,
                         const std::shared_ptr<const ResolvedModel> &model, SystemSolution solution)
    : GridLight(group.plan(), model, solution.light(), group.light_cone(*model, source), 0),
      source(source), number(group.plan().number_of(source)),
      solution(std::move(solution)), choice{model->resolution}, group_(group) {}

std::optional<Sensitivity> SteadyLight::sensitivity(std::size_t detector) const {
  std::optional<Derivatives> found = group_.derivatives(*this, detector);
  if (!found)
    return {};
  const Problem &problem = group_.plan().problem;
  const Slab slab(problem.grid, group_.ranks().rank(), group_.ranks().size());
  const std::vector<Complex> zeros(slab.n_cells);
  Sensitivity map{zeros, zeros, std::move(found->by_region)};
  map.yield.resize(problem.exciting ? slab.n_cells : 0);
  for (const auto &[index, absorption, scattering, yield] : found->cells) {
    map.absorption[index - slab.first_cell] = absorption;
    map.scattering[index - slab.first_cell] = scattering;
    if (problem.exciting)
      map.yield[index - slab.first_cell] = yield;
  }
  return map;
}

TimesOfFlight SteadyLight::times_of_flight() const {
  const planner::Plan &plan = group_.plan();
  if (beyond && !plan.request.wants_times_of_flight) {
    // This window was not made for the long paths that count most in them.
    planner::Request request = plan.request;
    request.wants_times_of_flight = true;
    SolveGroup wider(plan.for_another(std::move(request)), group_.ranks(), group_.monitor());
    return wider.solve(source)->times_of_flight();
  }
  if (!known_times)
    known_times = turbid::times_of_flight(*model, source, solution);
  TimesOfFlight times = *known_times;
  // Near its floor, a reading has lost its longest paths.
  constexpr double margin = 10;
  const std::vector<Complex> powers = solution.light().detectors();
  for (std::size_t i = 0; i < times.size() && beyond; ++i)
    if (std::abs(powers[i]) < margin * plan.floor * beyond->floors.fluence * plan.finder->gain(i))
      times[i].reset();
  return times;
}

} // namespace turbid::engine
