#include "diffusion/scenes.h"

#include <turbid/base/errors.h>

#include <gmock/gmock.h>

#include <random>

namespace turbid::diffusion_test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

TEST(DiffusionPower, DirectedDataKeepTheirPower) {
  for (const int dimension : {2, 3}) {
    Problem problem = tissue_block(dimension, {2, 3, 1}, {4, 3, 2});
    problem.medium.background.refractive_index = 1.4;
    problem.boundary.outside_refractive_index = 1;
    // A lobe of width 0.2 about +y.
    const auto lobe = [](const Point &direction) { return std::exp(25 * (direction[1] - 1)); };
    const auto inflow = [=](const Point &at, const Point &to, double) {
      return at[1] == 0 ? lobe(to) : 0;
    };
    const auto glow = [=](const Point &, const Point &to, double) { return lobe(to); };
    problem.sources = {field_source({{}, {inflow}, {}}), field_source({{}, {}, {glow}})};
    Experiment run(problem);

    const auto on_circle = [](int order) {
      return 2 * pi * std::exp(-25) * std::cyl_bessel_i(order, 25);
    };
    const std::array<double, 2> exact{2 * (dimension == 2 ? on_circle(1) : 2 * pi * 24 / 625),
                                      6 * (dimension == 2 ? on_circle(0) : 2 * pi / 25)};
    for (const int source : {0, 1}) {
      const Balance balance = run.solve(source)->balance();
      EXPECT_LT(relative_error(balance.injected, exact[source]), 1e-5) << dimension << source;
      EXPECT_LT(imbalance(balance), 1e-10);
    }
  }
}

TEST(DiffusionPower, TheBalanceAgreesWithTheFields) {
  for (const int dimension : {2, 3}) {
    Problem problem = random_block(dimension, Regime::stationary, 1);
    riddle(problem, 2);
    problem.detectors = {{"all", {{}, 100, {}}}};
    problem.sources.push_back({"patch", DiffuseLight{{{3, 0, 0}, 1.3, {}}}, 2.5, {}});
    Experiment run(problem);
    for (const int source : {0, 1}) {
      const auto light = run.solve(source);
      Complex absorbed;
      for (std::size_t i = 0; i < problem.grid.n_cells(); ++i)
        if (const Cell cell = problem.grid.cell(i); problem.is_tissue(cell))
          absorbed += problem.medium.at(problem.grid.center(cell)).absorption *
                      light->mean_fluence(cell) * problem.grid.cell_volume();
      EXPECT_LT(relative_error(absorbed, light->balance().absorbed[0]), 1e-12);
      EXPECT_LT(relative_error(absorbed + run.reading(*light, 0), 2.5), 1e-9);
    }
  }
}

TEST(DiffusionPower, InitialLightCountsAsInjected) {
  Problem problem = random_block(3, Regime::transient, 3);
  const RadianceFunction ramp{[](const Point &at, const Point &, double) { return at[0]; }, false,
                              false};
  const RadianceFunction fading{[](const Point &, const Point &, double t) { return 1 - t / 60; },
                                false};
  problem.sources = {field_source({ramp, fading, {}})};
  Experiment run(problem);
  const auto evolution = run.start();
  const double initial = 4 * pi * 3 * (6 * 5.6 * 3.5) * 1.4 / speed_of_light;
  EXPECT_LT(relative_error(evolution->solution(0).balance().stored, initial), 1e-12);
  const Balance balance = advance(*evolution, 60).balance();
  const double area = 2 * (6 * 5.6 + 6 * 3.5 + 5.6 * 3.5);
  EXPECT_LT(relative_error(balance.injected, initial + pi * area * 30), 1e-12);
  EXPECT_LT(imbalance(balance), 1e-10);
}

TEST(DiffusionPower, WithoutAbsorptionAllLightEscapes) {
  Problem problem = random_block(3, Regime::stationary, 4);
  problem.medium.background.absorption = uniform(0);
  Experiment run(problem);
  EXPECT_LT(relative_error(run.solve()->balance().escaped, 2.5), 1e-10);
}

TEST(DiffusionPositivity, HoldsOnCoarseCellsOfRandomMedia) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Problem problem = random_block(2 + int(seed % 2), Regime::stationary, seed);
    riddle(problem, seed);
    Material &material = problem.medium.background;
    material.absorption = [base = material.absorption](const Point &at) {
      return 3e4 * std::pow(base(at), 4);
    };
    Experiment run(problem);
    const auto light = run.solve();
    for (std::size_t i = 0; i < problem.grid.n_cells(); ++i)
      if (const Cell cell = problem.grid.cell(i); problem.is_tissue(cell)) {
        const Point corner = along(problem.grid.center(cell), {1, 1, 1}, 10);
        ASSERT_GE(light->fluence(cell, corner).real(), -1e-12);
      }
    EXPECT_EQ(run.listener.warnings, "");
  }
}

TEST(DiffusionMesh, NoLightPassesBetweenCellsThatTouchAtAnEdge) {
  for (const int dimension : {2, 3}) {
    Problem problem = tissue_block(dimension, {4, 4, 2}, {4, 4, 2});
    problem.medium.outside = [](const Point &at) { return (at[0] < 2) != (at[1] < 2); };
    problem.sources = {{"laser", disc_beam({0, 1.5, 0}, {1, 0, 0}, 0), 1, {}}};
    Experiment run(problem, {2});
    const auto light = run.solve();
    EXPECT_GT(light->mean_fluence({1, 1, 0}).real(), 0.01);
    EXPECT_EQ(light->mean_fluence({2, 2, 0}), 0.);
  }
}

TEST(DiffusionAssessment, AVoidRunsWithAWarning) {
  Problem problem = tissue_block(2, {40, 30, 1}, {80, 60, 1});
  problem.sources = {{"laser", disc_beam({10, 0, 0}, {0, 1, 0}, 1), 1, {}}};
  EXPECT_THAT(Experiment(problem).solver->assess(false).warnings, IsEmpty());

  problem.medium.regions = {{"gap", box({0, 4, 0}, {40, 6, 0}), {}}};
  Experiment run(problem);
  EXPECT_THAT(run.solver->assess(false).warnings, ElementsAre(HasSubstr("does not hold in gap")));
  EXPECT_LT(imbalance(run.solve()->balance()), 1e-8);
}

TEST(DiffusionAssessment, NamesStrongAbsorption) {
  Problem problem = tissue_slab(3, 20, 10);
  problem.medium.background.absorption = uniform(0.5);
  EXPECT_THAT(Experiment(problem).solver->assess(false).warnings,
              ElementsAre(HasSubstr("absorption makes up 33 %")));
}

TEST(DiffusionErrors, ImpossibleRequestsAreRefused) {
  Problem closed = tissue_block(2, {1, 1, 1}, {2, 2, 1});
  closed.medium.background.absorption = uniform(0);
  closed.boundary.mirror = {true, true, true, true};
  EXPECT_THROW(Experiment{closed}, InputError);
  EXPECT_THROW(Experiment(tissue_slab(2, 1, 1), DiffusionSettings{0}), InputError);
  EXPECT_THROW(Experiment(tissue_block(3, {1, 1, 1}, {2000, 2000, 2000})), InputError);

  Problem undefined = tissue_slab(2, 1, 2);
  undefined.sources = {
      field_source({{}, {}, {[](const Point &, const Point &, double) { return std::nan(""); }}})};
  EXPECT_THROW(Experiment(undefined).solve(), InputError);
}

Problem lit_cube(int n_cells) {
  Problem problem = tissue_block(3, {60, 60, 60}, {n_cells, n_cells, n_cells});
  problem.sources = {{"laser", disc_beam({30, 30, 0}, {0, 0, 1}, 0), 1, {}}};
  return problem;
}

TEST(DiffusionIteration, NeedsFewStepsOnAnyGrid) {
  for (const int n_cells : {16, 32}) {
    Experiment run(lit_cube(n_cells));
    run.solve();
    EXPECT_LT(run.listener.iterations.back(), 25U);
    EXPECT_LE(run.listener.residuals.back(), 1e-12);
  }
}

TEST(DiffusionIteration, FailsAloudAndKeepsItsHistory) {
  for (const Regime regime : {Regime::stationary, Regime::frequency}) {
    Problem problem = lit_cube(16);
    problem.regime = regime;
    problem.frequency_in_mhz = 100;
    Experiment run(problem, {1, 1e-12, 2});
    EXPECT_THROW(run.solve(), RunError);
    EXPECT_THAT(run.listener.iterations, ElementsAre(0, 1, 2));
  }
}

} // namespace
} // namespace turbid::diffusion_test
