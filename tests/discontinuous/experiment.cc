#include "discontinuous/experiment.h"

#include <turbid/analysis/instruments.h>

#include <numeric>

namespace turbid::discontinuous {

Complex Measurement::absorbed() const {
  return std::accumulate(balance.absorbed.begin(), balance.absorbed.end(), Complex());
}

Experiment::Experiment(Problem given, const TransportSettings &settings, MPI_Comm communicator)
    : problem(std::move(given)), communicator_(communicator) {
  problem.check();
  solver_ = transport_model(settings)->set_up(problem, communicator, notebook);
  if (problem.regime == Regime::transient)
    evolution_ = solver_->start(problem.sources.at(0));
  else
    steady_ = solver_->solve(problem.sources.at(0));
}

const Solution &Experiment::solution(double time) {
  if (steady_)
    return *steady_;
  while (evolution_->time() < time * (1 - 1e-12))
    evolution_->step(time);
  return evolution_->solution(time);
}

Measurement Experiment::measure(double time) {
  const Solution &light = solution(time);
  const Instruments instruments(problem, communicator_);
  return {instruments.read_probes(light), instruments.read_detectors(light), light.balance()};
}

TransportSettings quick_settings(double tolerance) {
  TransportSettings settings;
  settings.azimuthal_divisions = 8;
  settings.polar_divisions = 4;
  settings.tolerance = tolerance;
  return settings;
}

Problem block(int dimension, double size, int n_cells, double absorption, double scattering,
              double g) {
  Problem problem;
  problem.grid = Grid(dimension, {size, size, size}, {n_cells, n_cells, n_cells});
  problem.medium.background.absorption = uniform(absorption);
  problem.medium.background.scattering = uniform(scattering);
  problem.medium.background.anisotropy = uniform(g);
  return problem;
}

Problem uneven_scene(int dimension, Regime regime) {
  const double depth = dimension == 3 ? 1 : 0;
  Problem problem = block(dimension, 1, 1, 0.05, 3, 0.7);
  problem.regime = regime;
  problem.frequency_in_mhz = 900;
  problem.time.end = 60;
  problem.grid = Grid(dimension, {6, 4.9, 4}, {6, 7, 5});
  problem.medium.background.refractive_index = 1.4;
  problem.boundary.outside_refractive_index = 1;
  Material inclusion = problem.medium.background;
  inclusion.absorption = uniform(0.2);
  inclusion.anisotropy = uniform(-0.3);
  problem.medium.regions.push_back({"inclusion", sphere({3.5, 2.5, 2 * depth}, 1.2), inclusion});
  problem.medium.outside = box({4, 3.5, 0}, {6, 5, 2.4});
  problem.sources.push_back(
      {"laser", disc_beam({2.2, 0, 1.9 * depth}, {0.4, 1, 0.1 * depth}, 0.5), 2, {}});
  problem.detectors = {{"near", {{4.6, 0, 2 * depth}, 0.9, {}}}, {"top", {{}, 0, Side{1, true}}}};
  problem.probes = {{3, 2.1, 1.6 * depth}};
  return problem;
}

Source volume_source(std::function<double(const Point &, const Point &, double)> value,
                     bool by_direction) {
  return {"fields", FieldLight{{}, {}, {std::move(value), by_direction, true}}, 1, {}};
}

void mirror_all_faces(Problem &problem) {
  for (int side = 0; side < 2 * problem.grid.dimension(); ++side)
    problem.boundary.mirror[side] = true;
}

} // namespace turbid::discontinuous
