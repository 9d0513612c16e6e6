#include "discontinuous/experiment.h"

#include "base/ranks.h"

#include <turbid/diffusion/diffusion.h>

#include <gtest/gtest.h>

namespace turbid::discontinuous {
namespace {

using Property = Coefficient Material::*;

/// In 3D these have a mean for each moment of degree 2 and 3.
TransportSettings exact_settings(const Problem &problem) {
  TransportSettings settings = quick_settings(1e-12);
  if (problem.grid.dimension() == 3 && problem.regime == Regime::stationary)
    settings.polar_divisions = 8;
  return settings;
}

Complex reading_after_change(Problem problem, const Cell &cell, Property property, double change,
                             std::size_t detector) {
  const auto change_in_cell = [&](Material &material) {
    material.*property = [=, before = material.*property, grid = problem.grid](const Point &x) {
      return before(x) + (grid.locate(x) == cell ? change : 0);
    };
  };
  change_in_cell(problem.medium.background);
  for (Region &region : problem.medium.regions)
    change_in_cell(region.material);
  return Experiment(problem, exact_settings(problem)).measure().detectors[detector];
}

/// Compares the derivatives of the logarithm: its real part is the amplitude's, its imaginary part
/// the phase's.
void expect_finite_differences(const Problem &problem, std::size_t detector, const Cell &cell) {
  Experiment experiment(problem, exact_settings(problem), MPI_COMM_WORLD);
  const Complex reading = experiment.measure().detectors[detector];
  const Sensitivity maps = experiment.solution().sensitivity(detector).value();
  const Ranks ranks(MPI_COMM_WORLD);
  const Slab slab(problem.grid, ranks.rank(), ranks.size());
  const std::size_t index = problem.grid.index(cell);

  for (const auto &[property, map] : {std::pair(&Material::absorption, &maps.absorption),
                                      std::pair(&Material::scattering, &maps.scattering)}) {
    const Complex adjoint =
        ranks.sum(slab.owns(index) ? (*map)[index - slab.first_cell] : Complex()) / reading;
    const double step = 3e-4;
    const Complex differenced =
        std::log(reading_after_change(problem, cell, property, step, detector) /
                 reading_after_change(problem, cell, property, -step, detector)) /
        (2 * step);
    EXPECT_NEAR(adjoint.real(), differenced.real(), 1e-5 * std::abs(differenced.real()));
    EXPECT_NEAR(adjoint.imag(), differenced.imag(), 1e-5 * std::abs(differenced.imag()));
  }
}

TEST(DiscontinuousOnRanks, SensitivitiesMatchFiniteDifferencesInAndBesideABeam) {
  for (const int dimension : {2, 3}) {
    const int z = dimension == 3 ? 2 : 0;
    expect_finite_differences(uneven_scene(dimension, Regime::frequency), 0, {2, 0, z});
    expect_finite_differences(uneven_scene(dimension, Regime::frequency), 1, {3, 3, z});
    expect_finite_differences(uneven_scene(dimension, Regime::stationary), 1, {2, 1, z});
  }
}

TEST(Discontinuous, SensitivitiesMatchFiniteDifferencesForOtherSources) {
  Problem problem = uneven_scene(2, Regime::frequency);
  problem.boundary.mirror[0] = true;
  const auto forwards = [](const Point &x, const Point &xi, double) { return x[0] * (1 + xi[1]); };
  for (const Light &light :
       {Light(PointLight{{1.4, 1, 0}}), Light(DiffuseLight{{{1, 0, 0}, 0.7, {}}}),
        volume_source(forwards, true).light}) {
    problem.sources[0].light = light;
    expect_finite_differences(problem, 0, {1, 1, 0});
  }
}

/// By reciprocity, the map is as dim at the source as the light is at the detector.
TEST(Discontinuous, SensitivitiesOfADistantPairAreRightAtTheDefaultTolerance) {
  Problem problem = block(2, 1, 1, 0.1, 10, 0.9);
  problem.grid = Grid(2, {50, 15, 0}, {50, 15, 1});
  problem.sources = {{"laser", disc_beam({5, 0, 0}, {0, 1, 0}, 0.5), 1, {}}};
  problem.detectors = {{"far", {{45, 0, 0}, 1, {}}}};
  TransportSettings by_default = quick_settings();
  by_default.tolerance.reset();
  const Sensitivity maps = Experiment(problem, by_default).solution().sensitivity(0).value();
  for (const Cell &cell : {Cell{4, 0, 0}, Cell{7, 3, 0}, Cell{25, 5, 0}, Cell{44, 1, 0}}) {
    const Complex differenced =
        (reading_after_change(problem, cell, &Material::absorption, 1e-2, 0) -
         reading_after_change(problem, cell, &Material::absorption, -1e-2, 0)) /
        2e-2;
    EXPECT_LT(relative_gap(maps.absorption[problem.grid.index(cell)], differenced), 5e-3);
  }
}

TEST(Discontinuous, ScatteringStraightAheadChangesNoReading) {
  Problem problem = uneven_scene(2, Regime::stationary);
  problem.medium.regions[0].material.anisotropy = uniform(1);
  Monitor silent;
  for (const auto &model : {transport_model(quick_settings()), diffusion_model()}) {
    const auto solver = model->set_up(problem, MPI_COMM_SELF, silent);
    const Sensitivity maps = solver->solve(problem.sources[0])->sensitivity(0).value();
    EXPECT_NE(maps.absorption[problem.grid.index({3, 3, 0})], 0.);
    EXPECT_EQ(maps.scattering[problem.grid.index({3, 3, 0})], 0.);
  }
}

} // namespace
} // namespace turbid::discontinuous
