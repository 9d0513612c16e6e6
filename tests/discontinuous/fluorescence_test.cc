#include "discontinuous/experiment.h"

#include "base/ranks.h"

#include <turbid/analysis/instruments.h>
#include <turbid/base/errors.h>
#include <turbid/diffusion/diffusion.h>

#include <gtest/gtest.h>

#include <numeric>

namespace turbid::discontinuous {
namespace {

/// The inclusion has another refractive index, and another lifetime.
Problem dyed_scene(int dimension) {
  Problem problem = uneven_scene(dimension, Regime::frequency);
  Material &around = problem.medium.background;
  around.dye = {uniform(0.02), 0.5, 200};
  around.emission = {uniform(0.03), uniform(1.5), uniform(0.3)};
  Material &within = problem.medium.regions[0].material;
  within.refractive_index = 1.5;
  within.dye = {uniform(0.1), 0.5, 900};
  within.emission = {uniform(0.05), uniform(2.5), {}};
  return problem;
}

Coefficient changed_in(const Grid &grid, const Cell &cell, const Coefficient &before,
                       double change) {
  return [=](const Point &x) { return before(x) + (grid.locate(x) == cell ? change : 0); };
}

void expect_emission_differences(const Model &model, const Problem &problem, const Cell &cell) {
  Monitor silent;
  const Problem emission = emission_problem(problem);
  const auto solver = model.set_up(emission, MPI_COMM_WORLD, silent);
  const Sensitivity maps = solver->solve(problem.sources[0])->sensitivity(0).value();

  const auto expect = [&](const std::vector<Complex> &map, const auto &change) {
    const auto reading = [&](double step) {
      Problem other = problem;
      change(other.medium.background, step);
      change(other.medium.regions[0].material, step);
      other = emission_problem(other);
      const auto own = model.set_up(other, MPI_COMM_SELF, silent);
      return Instruments(other, MPI_COMM_SELF).read_detectors(*own->solve(other.sources[0]))[0];
    };
    const Ranks ranks(MPI_COMM_WORLD);
    const Slab slab(problem.grid, ranks.rank(), ranks.size());
    const std::size_t index = problem.grid.index(cell);
    const Complex adjoint = ranks.sum(slab.owns(index) ? map[index - slab.first_cell] : Complex());
    EXPECT_LT(relative_gap(adjoint, (reading(3e-4) - reading(-3e-4)) / 6e-4), 1e-5);
  };
  const auto add = [&](Coefficient &coefficient, double step) {
    coefficient = changed_in(problem.grid, cell, coefficient, step);
  };
  expect(maps.absorption, [&](Material &m, double step) { add(m.emission.absorption, step); });
  expect(maps.scattering, [&](Material &m, double step) { add(m.emission.scattering, step); });
  expect(maps.yield, [&](Material &m, double step) {
    add(m.dye.absorption, step / m.dye.quantum_yield);
    add(m.absorption, -step / m.dye.quantum_yield);
  });
}

TEST(DiscontinuousOnRanks, SensitivitiesOfEmittedLightMatchFiniteDifferences) {
  for (const auto &model : {transport_model(quick_settings(1e-12)), diffusion_model()}) {
    expect_emission_differences(*model, dyed_scene(2), {2, 0, 0});
    expect_emission_differences(*model, dyed_scene(2), {3, 3, 0});
    expect_emission_differences(*model, dyed_scene(3), {3, 3, 2});
  }
}

/// The reading is linear in the yield, whatever cells the model solves on.
TEST(DiscontinuousOnRanks, TheYieldTimesItsSensitivitySumsToTheReading) {
  Problem problem = dyed_scene(2);
  problem.medium.regions[0].material.dye = problem.medium.background.dye;
  problem = emission_problem(problem);
  DiffusionSettings settings;
  const Point &size = problem.grid.size();
  settings.resolution.lines = {{{0, 0.3 * size[0], 0.45 * size[0], size[0]},
                                {0, 0.1 * size[1], 0.35 * size[1], 0.6 * size[1], size[1]}}};
  Monitor silent;
  const auto solver = diffusion_model(settings)->set_up(problem, MPI_COMM_WORLD, silent);
  const auto light = solver->solve(problem.sources[0]);
  const std::vector<Complex> map = light->sensitivity(1).value().yield;
  const Complex sum = Ranks(MPI_COMM_WORLD).sum(std::accumulate(map.begin(), map.end(), Complex()));
  EXPECT_LT(relative_gap(0.02 * 0.5 * sum,
                         Instruments(problem, MPI_COMM_WORLD).read_detectors(*light)[1]),
            1e-8);
}

TEST(Discontinuous, RefusesExcitingLightInOtherZones) {
  Problem problem = emission_problem(dyed_scene(2));
  problem.medium.background.refractive_index = 1.33;
  Monitor silent;
  EXPECT_THROW(transport_model()->set_up(problem, MPI_COMM_SELF, silent), InputError);
}

} // namespace
} // namespace turbid::discontinuous
