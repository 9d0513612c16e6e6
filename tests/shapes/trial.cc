#include "shapes/trial.h"

#include "geometry/simplex.h"
#include "problem/walls.h"
#include "sampling/balance.h"

#include <turbid/analysis/instruments.h>
#include <turbid/diffusion/diffusion.h>
#include <turbid/transport/transport.h>

namespace turbid::shapes_test {

ModelPointer quick_transport() {
  TransportSettings settings;
  settings.azimuthal_divisions = 8;
  settings.polar_divisions = 4;
  settings.tolerance = 1e-11;
  return transport_model(settings);
}

std::vector<ModelPointer> both_models() {
  return {quick_transport(), diffusion_model({})};
}

Trial::Trial(Problem given, const ModelPointer &model, MPI_Comm communicator)
    : problem(std::move(given)), solver_(model->set_up(problem, communicator, *this)) {
  if (problem.regime == Regime::transient) {
    evolution_ = solver_->start(problem.sources[0]);
    while (evolution_->time() < problem.time.end)
      evolution_->step(problem.time.end);
    solution = &evolution_->solution(problem.time.end);
  } else {
    steady_ = solver_->solve(problem.sources[0]);
    solution = steady_.get();
  }
  const Instruments instruments(problem, communicator);
  probes = instruments.read_probes(*solution);
  detectors = instruments.read_detectors(*solution);
  balance = solution->balance();
}

Complex Trial::absorbed() const {
  return total_absorbed(balance);
}

double Trial::imbalance() const {
  return relative_gap(absorbed() + balance.escaped + balance.stored, balance.injected);
}

Material material(double absorption, double scattering, double g, double index) {
  return {uniform(absorption), uniform(scattering), uniform(g), {}, index};
}

Problem cube(int dimension, double size, double width, const Material &background) {
  const int n = int(std::lround(size / width));
  Problem problem;
  problem.grid = Grid(dimension, {size, size, size}, {n, n, n});
  problem.medium.background = background;
  problem.boundary.outside_refractive_index = 1;
  return problem;
}

Point random_point(std::mt19937 &random, int dimension, double low, double high) {
  Point point{};
  for (int axis = 0; axis < dimension; ++axis)
    point[axis] = std::uniform_real_distribution(low, high)(random);
  return point;
}

Point random_direction(std::mt19937 &random, int dimension) {
  return normalized(random_point(random, dimension, -1, 1));
}

Problem random_scene(int dimension, Regime regime, unsigned seed) {
  std::mt19937 random(seed);
  const auto any_material = [&] {
    const Point shares = random_point(random, 3, 0, 1);
    return material(0.02 + 0.1 * shares[0], 3 * shares[1], 0.6 * shares[2], 1.2 + 0.4 * shares[0]);
  };
  Problem problem = cube(dimension, 16, 2, any_material());
  problem.regime = regime;
  problem.frequency_in_mhz = 400;
  problem.time.end = 30;
  problem.time.step = 10;
  problem.boundary.mirror[0] = true;
  const Point center = random_point(random, dimension, 7, 9);
  problem.medium.outside = complement(sphere(center, 8.5));

  const Point ball = random_point(random, dimension, 4, 12);
  problem.medium.regions.push_back({"ball", sphere(ball, 4), any_material()});
  const Point axis = random_direction(random, dimension);
  problem.medium.regions.push_back(
      {"rod", cylinder(center, along(center, axis, 12), 3), any_material()});
  const double level = random_point(random, 1, 4, 12)[0];
  problem.medium.regions.push_back(
      {"plate", box({-1, level, -1}, {11, level + 0.3, 17}), any_material()});

  Point way = random_direction(random, dimension);
  way[0] = -std::abs(way[0]);
  problem.sources.push_back({"beam", disc_beam(along(center, way, -20), way, 0.4), 1, {}});
  problem.detectors.push_back({"across", {along(center, way, 8), 7, {}}});
  problem.probes = {center};
  return problem;
}

} // namespace turbid::shapes_test
