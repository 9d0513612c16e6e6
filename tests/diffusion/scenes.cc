#include "diffusion/scenes.h"

#include "base/ranks.h"
#include "sampling/body.h"

#include <random>

namespace turbid::diffusion_test {
namespace {

Coefficient random_cells(const Grid &grid, double low, double high, std::mt19937 &random) {
  std::vector<double> values(grid.n_cells());
  for (double &value : values)
    value = std::uniform_real_distribution(low, high)(random);
  return [=](const Point &position) { return values[grid.index(grid.locate(position))]; };
}

} // namespace

Experiment::Experiment(Problem given, const DiffusionSettings &settings, MPI_Comm communicator)
    : Experiment(std::move(given), *diffusion_model(settings), communicator) {}

Experiment::Experiment(Problem given, const Model &model, MPI_Comm communicator)
    : problem(std::move(given)), communicator(communicator) {
  problem.check();
  solver = model.set_up(problem, communicator, listener);
}

Slab Experiment::slab() const {
  const Ranks ranks(communicator);
  return {problem.grid, ranks.rank(), ranks.size()};
}

Complex Experiment::fluence(const Solution &solution, const Point &position) const {
  const Cell cell = Body(problem).sites_at(position).at(0).cell;
  const bool is_ours = slab().owns(problem.grid.index(cell));
  return Ranks(communicator).sum(is_ours ? solution.fluence(cell, position) : Complex());
}

Complex Experiment::reading(const Solution &solution, std::size_t detector) const {
  const Patch &patch = problem.detectors[detector].patch;
  Complex power;
  for (const SurfacePoint &point : patch_quadrature(problem, patch, slab()))
    power += point.area * solution.exitance(point.face, point.position);
  for (const Escape &escape : solution.escapes())
    if (covers(problem, patch, escape.face, escape.position))
      power += escape.power;
  return Ranks(communicator).sum(power);
}

const Solution &advance(Evolution &evolution, double time) {
  while (evolution.time() < time * (1 - 1e-12))
    evolution.step(time);
  return evolution.solution(time);
}

double imbalance(const Balance &balance) {
  Complex accounted = balance.escaped + balance.stored;
  for (const Complex absorbed : balance.absorbed)
    accounted += absorbed;
  return relative_error(accounted, balance.injected);
}

Problem tissue_block(int dimension, const Point &size, const Cell &cells) {
  Problem problem;
  problem.grid = Grid(dimension, size, cells);
  problem.medium.background.absorption = uniform(0.01);
  problem.medium.background.scattering = uniform(10);
  problem.medium.background.anisotropy = uniform(0.9);
  return problem;
}

Problem tissue_slab(int dimension, double thickness, int n_layers, int n_across) {
  const int axis = dimension - 1;
  Point size{1, 1, 1};
  Cell cells{n_across, n_across, 1};
  size[axis] = thickness;
  cells[axis] = n_layers;
  Problem problem = tissue_block(dimension, size, cells);
  std::fill_n(problem.boundary.mirror.begin(), 2 * axis, true);
  problem.sources = {{"lamp", plane_beam({axis, false}), 1, {}}};
  problem.detectors = {{"near", {{}, 0, Side{axis, false}}}, {"far", {{}, 0, Side{axis, true}}}};
  return problem;
}

Problem random_block(int dimension, Regime regime, unsigned seed) {
  Problem problem = tissue_block(dimension, {6, 5.6, 3.5}, {6, 7, 5});
  problem.regime = regime;
  problem.frequency_in_mhz = 800;
  problem.time.end = 60;
  problem.time.step = 5;
  std::mt19937 random(seed);
  Material &material = problem.medium.background;
  material.absorption = random_cells(problem.grid, 0.005, 0.1, random);
  material.scattering = random_cells(problem.grid, 1, 4, random);
  material.anisotropy = random_cells(problem.grid, 0.6, 0.9, random);
  material.refractive_index = 1.4;
  problem.boundary.outside_refractive_index = 1;

  const double z = dimension == 3 ? 1 : 0;
  problem.sources = {{"laser", disc_beam({0, 2, 1.7 * z}, {1, 0.2, 0.1 * z}, 0.3), 2.5, {}}};
  problem.detectors = {{"side", {{4, 0, z}, 1.2, {}}}, {"through", {{6, 3, 2 * z}, 1.5, {}}}};
  return problem;
}

void riddle(Problem &problem, unsigned seed) {
  std::mt19937 random(seed);
  problem.medium.outside = [chance = random_cells(problem.grid, 0, 1, random)](const Point &at) {
    return chance(at) < 0.4 && at[1] > 0.8 && std::abs(at[1] - 2.4) > 0.8;
  };
}

Source field_source(const FieldLight &light) {
  return {"fields", light, 1, {}};
}

} // namespace turbid::diffusion_test
