#include "discontinuous/experiment.h"

#include <gtest/gtest.h>

#include <numeric>

namespace turbid::discontinuous {
namespace {

TEST(Discontinuous, BeamsOnAllSixFacesGiveMirrorImages) {
  std::vector<Measurement> results;
  TransportSettings settings;
  settings.tolerance = 1e-9;
  for (int index = 0; index < 6; ++index) {
    const Side side{index / 2, index % 2 == 1};
    Problem problem = block(3, 4, 4, 0.05, 2, 0.8);
    Point inward{};
    inward[side.axis] = -side.sign();
    const Point entry = along({2, 2, 2}, inward, -2);
    problem.sources = {{"laser", disc_beam(entry, inward, 0), 1, {}}};
    problem.probes = {along(entry, inward, 2.7)};
    problem.detectors = {{"back", {entry, 1.5, {}}}};
    results.push_back(Experiment(problem, settings).measure());
  }
  for (int index = 1; index < 6; ++index) {
    // The directions are the same for x and y, and only nearly so for z.
    const Measurement &twin = results[index == 5 ? 4 : 0];
    const double tolerance = index == 4 ? 0.04 : 1e-7;
    EXPECT_LT(relative_gap(results[index].probes[0], twin.probes[0]), tolerance) << index;
    EXPECT_LT(relative_gap(results[index].detectors[0], twin.detectors[0]), tolerance) << index;
  }
}

TEST(Discontinuous, APointAtACenterFaceEdgeOrCornerKeepsItsPowerAndCentroid) {
  for (const Point &position : {Point{4.5, 4.5, 4.5}, Point{4, 4.5, 4.5}, Point{4, 5, 4.5},
                                Point{4, 5, 4}, Point{4.3, 4.6, 4.45}}) {
    Problem problem = block(3, 9, 9, 2, 2, 0.5);
    problem.sources = {{"bulb", PointLight{position}, 1, {}}};
    Experiment experiment(problem, quick_settings(1e-6));
    const Grid &grid = experiment.problem.grid;
    double total = 0;
    double moment = 0;
    for (std::size_t i = 0; i < grid.n_cells(); ++i)
      for (const double offset : {-0.5, 0.5}) {
        const Point x = along(grid.center(grid.cell(i)), {1, 0, 0}, offset / std::sqrt(3));
        const double fluence = experiment.solution().fluence(grid.cell(i), x).real() / 2;
        total += fluence;
        moment += fluence * x[0];
      }
    EXPECT_NEAR(2 * total, 1, 1e-3);
    EXPECT_NEAR(moment / total, position[0], 1e-3);
  }
}

TEST(Discontinuous, APointInAnAbsorberShowsNoRays) {
  Problem problem = block(3, 21, 21, 0.05, 0, 0);
  const Point center{10.5, 10.5, 10.5};
  problem.sources = {{"bulb", PointLight{center}, 1, {}}};
  problem.probes = {{19.5, 10.5, 10.5}, {16.5, 17.5, 10.5}, {15.5, 4.5, 17.5}, {12.5, 11.5, 1.5}};
  const Measurement light = Experiment(problem, quick_settings()).measure();
  for (std::size_t i = 0; i < problem.probes.size(); ++i) {
    const double r = distance(problem.probes[i], center);
    EXPECT_LT(relative_gap(light.probes[i], std::exp(-0.05 * r) / (4 * pi * r * r)), 0.005) << i;
  }
}

TEST(Discontinuous, UnscatteredLightFollowsBeerAndFresnel) {
  for (const double index : {1., 1.5})
    for (const auto &[scattering, g] :
         {std::pair(0., 0.9), std::pair(0., -0.5), std::pair(7., 1.)}) {
      Problem problem = block(2, 3, 2, 0.4, scattering, g);
      problem.medium.background.refractive_index = index;
      problem.boundary.outside_refractive_index = 1;
      problem.sources = {{"laser", disc_beam({1, 0, 0}, {0, 1, 0}, 0.2), 1, {}}};
      problem.detectors = {{"through", {{1, 3, 0}, 0.3, {}}}};
      const double r = std::pow((index - 1) / (index + 1), 2);
      const double t = std::exp(-0.4 * 3);
      EXPECT_LT(relative_gap(Experiment(problem, {}).measure().detectors[0],
                             t * (1 - r) / (1 - r * r * t * t)),
                1e-12);
    }
}

TEST(Discontinuous, WithoutAbsorptionAllLightEscapes) {
  std::vector<Complex> readings;
  for (const double absorption : {0., 1e-12, 1e-8}) {
    Problem problem = uneven_scene(2, Regime::stationary);
    problem.medium.regions.clear();
    problem.medium.background.absorption = uniform(absorption);
    const Measurement light = Experiment(problem, quick_settings()).measure();
    readings.push_back(light.detectors[0]);
    EXPECT_NEAR(light.balance.escaped.real(), 2, 1e-9 + 100 * absorption);
    EXPECT_LT(relative_gap(readings.back(), readings[0]), 1e-6);
  }
}

TEST(Discontinuous, ReadingsScaleWithPowerAndVarySmoothlyWithRadius) {
  Problem problem = uneven_scene(3, Regime::stationary);
  problem.detectors.clear();
  for (const double radius : {0.49, 0.5, 0.51})
    problem.detectors.push_back({"d", {{4.5, 0, 2}, radius, {}}});
  const Measurement light = Experiment(problem, quick_settings()).measure();
  EXPECT_LT(relative_gap(light.detectors[0] / light.detectors[1], 0.98 * 0.98), 2e-3);
  EXPECT_LT(relative_gap(light.detectors[2] / light.detectors[1], 1.02 * 1.02), 2e-3);

  problem.sources[0].power *= 2;
  const Measurement doubled = Experiment(problem, quick_settings()).measure();
  EXPECT_LT(relative_gap(doubled.detectors[0], 2. * light.detectors[0]), 1e-12);
  EXPECT_LT(relative_gap(doubled.probes[0], 2. * light.probes[0]), 1e-12);
}

TEST(Discontinuous, RadianceSumsToFluenceAndCurrent) {
  Problem problem = uneven_scene(3, Regime::frequency);
  problem.sources[0].light = DiffuseLight{{{2, 0, 2}, 1, {}}};
  Experiment experiment(problem, quick_settings());
  const Cell cell{3, 2, 1};
  const Radiances radiances = experiment.solution().radiances({problem.grid.center(cell)});
  Complex fluence;
  Complex current;
  for (std::size_t n = 0; n < radiances.directions.size(); ++n) {
    fluence += radiances.weights[n] * radiances.values[0][n];
    current += radiances.weights[n] * radiances.directions[n][1] * radiances.values[0][n];
  }
  EXPECT_LT(relative_gap(fluence, experiment.solution().mean_fluence(cell)), 1e-12);
  EXPECT_LT(relative_gap(current, experiment.solution().mean_current(cell)[1]), 1e-12);
}

} // namespace
} // namespace turbid::discontinuous
