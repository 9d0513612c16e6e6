#include "engine/choice.h"

#include <turbid/analysis/instruments.h>
#include <turbid/base/errors.h>
#include <turbid/diffusion/diffusion.h>
#include <turbid/transport/transport.h>

#include <gtest/gtest.h>

#include <numeric>

namespace turbid::planner {
namespace {

struct Solved {
  Solved(const Problem &problem, const Model &model)
      : solver(model.set_up(problem, MPI_COMM_WORLD, silent)),
        solution(solver->solve(problem.sources[0])),
        probes(Instruments(problem, MPI_COMM_WORLD).read_probes(*solution)),
        detectors(Instruments(problem, MPI_COMM_WORLD).read_detectors(*solution)),
        errors(solution->errors().value_or(ReadingErrors())) {}

  Monitor silent;
  std::unique_ptr<Solver> solver;
  std::unique_ptr<Solution> solution;
  std::vector<Complex> probes;
  std::vector<Complex> detectors;
  ReadingErrors errors;
};

Problem lit_square(double absorption, double scattering) {
  Problem problem;
  problem.grid = Grid(2, {12, 9, 0}, {7, 11, 1});
  problem.accuracy = 0.01;
  problem.medium.background.absorption = uniform(absorption);
  problem.medium.background.scattering = uniform(scattering);
  problem.sources = {{"lamp", disc_beam({4, 0, 0}, {0.3, 1, 0}, 0.5), 1, {}}};
  problem.detectors = {{"far", {{9, 0, 0}, 0.7, {}}}, {"back", {{}, 0, Side{1, true}}}};
  return problem;
}

/// A uniform glow q in a slab of thickness L that only absorbs gives, at the depth x, the fluence
/// (2 pi q / mua) (2 - E2(mua x) - E2(mua (L - x))).
TEST(AccuracyOnRanks, AGlowingSlabIsWithinItsErrorOfTheClosedForm) {
  const auto e2 = [](double x) { return std::exp(-x) + x * std::expint(-x); };
  Problem problem;
  problem.grid = Grid(3, {5, 5, 4}, {2, 2, 4});
  problem.boundary.mirror = {true, true, true, true};
  problem.medium.background.absorption = uniform(0.5);
  FieldLight glow;
  glow.volume = {[](const Point &, const Point &, double) { return 1.; }, false, false};
  problem.sources = {{"glow", glow, 1, {}}};
  problem.probes = {{2, 2, 0.3}, {2, 2, 1.7}};
  for (const double accuracy : {0.03, 0.003}) {
    problem.accuracy = accuracy;
    const Solved solved(problem, *transport_model());
    for (std::size_t i = 0; i < 2; ++i) {
      const double x = problem.probes[i][2];
      const double exact = 4 * pi * (2 - e2(0.5 * x) - e2(0.5 * (4 - x)));
      EXPECT_LE(std::abs(solved.probes[i] - exact), solved.errors.probes.at(i));
      EXPECT_LE(solved.errors.probes[i], accuracy * exact * 1.01);
    }
  }
}

/// Far from the surface, modulated light from a diffuse face falls as exp(-k x).
TEST(AccuracyOnRanks, DiffusionDecaysAtItsRateWithinItsErrors) {
  Problem problem = lit_square(0.05, 2);
  problem.grid = Grid(2, {12, 60, 0}, {3, 3, 1});
  problem.regime = Regime::frequency;
  problem.frequency_in_mhz = 2000;
  problem.accuracy = 1e-3;
  problem.boundary.mirror = {true, true};
  problem.sources = {{"lamp", DiffuseLight{{{}, 0, Side{1, false}}}, 1, {}}};
  problem.detectors.clear();
  problem.probes = {{1, 3, 0}, {1, 31, 0}};
  const Solved solved(problem, *diffusion_model());
  const Complex k =
      std::sqrt(2 * 2.05 * Complex(0.05, problem.angular_frequency() / speed_of_light));
  const auto relative = [&](std::size_t i) {
    return solved.errors.probes.at(i) / std::abs(solved.probes[i]);
  };
  EXPECT_LE(std::abs(solved.probes[1] / solved.probes[0] * std::exp(28. * k) - 1.),
            relative(0) + relative(1));
  EXPECT_LE(relative(1), 1e-3);
}

TEST(AccuracyOnRanks, FieldsAndExitancesOnTheProblemsGridHoldThePower) {
  const Problem problem = lit_square(0.03, 0.4);
  const Ranks ranks(MPI_COMM_WORLD);
  const Slab slab(problem.grid, ranks.rank(), ranks.size());
  for (const auto &model : {transport_model(), diffusion_model()}) {
    const Solved solved(problem, *model);
    Complex absorbed;
    for (std::size_t i = 0; i < slab.n_cells; ++i)
      absorbed += 0.03 * problem.grid.cell_volume() *
                  solved.solution->mean_fluence(problem.grid.cell(slab.first_cell + i));
    EXPECT_NEAR(ranks.sum(absorbed).real() / solved.solution->balance().absorbed[0].real(), 1,
                1e-9);

    Complex through;
    for (const SurfacePoint &point : patch_quadrature(problem, problem.detectors[1].patch, slab))
      through += point.area * solved.solution->exitance(point.face, point.position);
    for (const Escape &escape : solved.solution->escapes()) {
      EXPECT_TRUE(slab.owns(problem.grid.index(escape.face.cell)));
      if (covers(problem, problem.detectors[1].patch, escape.face, escape.position))
        through += escape.power;
    }
    EXPECT_NEAR(ranks.sum(through).real() / solved.detectors[1].real(), 1, 0.01);
  }
}

TEST(AccuracyOnRanks, SensitivitiesOnGivenLinesSumToTheFiniteDifference) {
  OwnResolution own{{{{0, 2, 3.5, 4, 4.4, 6, 8.5, 9.2, 12}, {0, 0.3, 1, 2.5, 5, 9}, {}}}};
  TransportSettings transport;
  transport.resolution = own;
  transport.tolerance = 1e-11;
  const Ranks ranks(MPI_COMM_WORLD);
  for (const auto &model : {transport_model(transport), diffusion_model({2, 1e-12, 500, own})}) {
    const auto reading = [&](double absorption) {
      const Problem problem = lit_square(absorption, 1);
      return Solved(problem, *model).detectors[0].real();
    };
    const Problem problem = lit_square(0.03, 1);
    const Solved solved(problem, *model);
    EXPECT_GT(solved.solution->errors().value_or(ReadingErrors{{}, {0}, {}}).detectors[0], 0);
    const std::vector<Complex> map =
        solved.solution->sensitivity(0).value_or(Sensitivity()).absorption;
    const Complex sum = ranks.sum(std::accumulate(map.begin(), map.end(), Complex()));
    EXPECT_NEAR(sum.real() * 2e-5 / (reading(0.03001) - reading(0.02999)), 1, 1e-5);
  }
}

TEST(Accuracy, ASearchRefinesOnlyWhatLimitsIt) {
  const auto model = transport_model();
  const auto levels_for = [&](Problem problem) {
    problem.accuracy = 0.02;
    const Ranks ranks(MPI_COMM_WORLD);
    Monitor silent;
    engine::SolveGroup group(std::make_shared<Plan>(model->method(), problem, Request(), ranks),
                             ranks, silent);
    return engine::search(group, problem.sources[0], {}).choice.levels;
  };
  const Levels in_tissue = levels_for(lit_square(0.03, 1));
  EXPECT_EQ(in_tissue[directions] + in_tissue[degree] + in_tissue[steps], 0);

  Problem in_void = lit_square(0, 0);
  Material cloud;
  cloud.scattering = uniform(2);
  in_void.medium.regions = {{"cloud", box({3.5, 1, 0}, {5, 2, 0}), cloud}};
  in_void.detectors = {{"across", {{9, 9, 0}, 0.5, {}}}};
  const Levels behind_void = levels_for(in_void);
  EXPECT_GE(behind_void[directions], 2);
  EXPECT_EQ(behind_void[degree], 0);
}

TEST(Accuracy, BadSettingsAreRefused) {
  Problem problem = lit_square(0.03, 1);
  TransportSettings settings;
  for (const std::vector<double> &lines :
       {std::vector<double>(), {0., 5.}, {1., 9.}, {0., 4., 4., 9.}, {0., std::nan(""), 9.}}) {
    settings.resolution.lines = {{{0, 12}, lines, {}}};
    EXPECT_THROW(Solved(problem, *transport_model(settings)), InputError);
  }
  problem.accuracy = -1;
  EXPECT_THROW(Solved(problem, *diffusion_model()), InputError);
}

} // namespace
} // namespace turbid::planner
