#include "discontinuous/experiment.h"

#include <turbid/base/errors.h>

#include <gtest/gtest.h>

#include <random>

namespace turbid::discontinuous {
namespace {

Problem random_problem(std::mt19937 &random, int dimension, Regime regime) {
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const auto inside = [&] {
    return Point{between(0.5, 3.5), between(0.5, 3), dimension == 3 ? between(0.5, 3.5) : 0};
  };
  Problem problem = uneven_scene(dimension, regime);
  for (int i = 0; i < 3; ++i) {
    Material material = problem.medium.background;
    material.absorption = uniform(i == 0 ? 0 : std::pow(10, between(-4, 0)));
    material.scattering = uniform(i == 0 ? 0 : std::pow(10, between(-2, 2)));
    material.anisotropy = uniform(between(-0.8, 0.98));
    problem.medium.regions.push_back(
        {std::to_string(i), sphere(inside(), between(1, 2)), material});
  }
  problem.boundary.mirror[0] = between(0, 1) < 0.5;
  const std::array<Light, 4> lights{
      gaussian_beam({between(1, 3), 0, inside()[2]}, {between(-1, 1), 1, 0}, between(0.1, 1)),
      PointLight{inside()}, DiffuseLight{{{2, 0, inside()[2]}, between(0.3, 2), {}}},
      plane_beam({1, false}, Point{between(-1, 1), 1, 0})};
  problem.sources[0].light = lights[random() % lights.size()];
  return problem;
}

TEST(Discontinuous, ConservesPowerInRandomMedia) {
  std::mt19937 random(11);
  for (int trial = 0; trial < 16; ++trial) {
    const Problem problem = random_problem(random, 2 + trial % 2,
                                           trial % 4 < 2 ? Regime::stationary : Regime::frequency);
    const Measurement light = Experiment(problem, quick_settings(1e-8)).measure();
    EXPECT_LT(relative_gap(light.balance.injected, 2), 1e-12) << trial;
    EXPECT_LT(relative_gap(light.absorbed() + light.balance.escaped + light.balance.stored, 2),
              2e-8)
        << trial;
  }
}

TEST(Discontinuous, IsReciprocal) {
  for (const int dimension : {2, 3}) {
    Problem forth = uneven_scene(dimension, Regime::frequency);
    forth.boundary.outside_refractive_index.reset();
    const double z = dimension == 3 ? 1.7 : 0;
    const Patch a{{1.3, 0, z}, 0.8, {}};
    const Patch b{{2.9, 4.9, z}, 0.8, {}};
    Problem back = forth;
    forth.sources = {{"a", DiffuseLight{a}, 1, {}}};
    forth.detectors = {{"b", b}};
    back.sources = {{"b", DiffuseLight{b}, 1, {}}};
    back.detectors = {{"a", a}};
    EXPECT_LT(relative_gap(Experiment(forth, quick_settings()).measure().detectors[0],
                           Experiment(back, quick_settings()).measure().detectors[0]),
              1e-7);
  }
}

Problem tissue_square(int n_cells, double absorption) {
  Problem problem = block(2, 40, n_cells, absorption, 10, 0.9);
  problem.medium.background.refractive_index = 1.4;
  problem.boundary.outside_refractive_index = 1;
  problem.sources = {{"laser", disc_beam({15, 0, 0}, {0, 1, 0}, 1), 1, {}}};
  return problem;
}

TEST(Discontinuous, NeedsFewSweepsAtAnyAbsorptionAndSpacing) {
  for (const int n_cells : {10, 40, 120})
    for (const double absorption : {0.01, 0.}) {
      const Experiment experiment(tissue_square(n_cells, absorption), {});
      EXPECT_GT(experiment.notebook.n_sweeps, 0);
      EXPECT_LE(experiment.notebook.n_sweeps, 30) << n_cells << " cells, absorption " << absorption;
    }
}

TEST(Discontinuous, ConvergesADimDetector) {
  Problem problem = tissue_square(60, 0.1);
  problem.detectors = {{"far", {{20, 40, 0}, 1, {}}}};
  TransportSettings tight;
  tight.tolerance = 1e-15;
  const Complex converged = Experiment(problem, tight).measure().detectors[0];
  ASSERT_LT(converged.real(), 1e-8);
  EXPECT_LT(relative_gap(Experiment(problem, {}).measure().detectors[0], converged), 2e-3);
}

TEST(Discontinuous, SaysWhenItDoesNotConverge) {
  TransportSettings settings;
  settings.max_iterations = 3;
  EXPECT_THROW(Experiment(tissue_square(10, 0.01), settings), RunError);
}

std::string place_of_refusal(const Problem &problem, const TransportSettings &settings) {
  try {
    const Experiment experiment(problem, settings);
  } catch (const InputError &error) {
    return error.place();
  }
  return "not refused";
}

TEST(Discontinuous, RefusesWhatItCannotSolve) {
  Problem closed = block(2, 1, 2, 0, 1, 0);
  mirror_all_faces(closed);
  closed.sources = {{"bulb", PointLight{{0.5, 0.5, 0}}, 1, {}}};
  EXPECT_EQ(place_of_refusal(closed, {}), "Boundary/Mirror faces");

  TransportSettings odd;
  odd.azimuthal_divisions = 15;
  EXPECT_EQ(place_of_refusal(tissue_square(4, 0), odd), "Transport/Azimuthal divisions");
  TransportSettings too_fine = quick_settings();
  too_fine.scattering_degree = 4;
  EXPECT_EQ(place_of_refusal(tissue_square(4, 0), too_fine), "Transport/Scattering degree");
}

TEST(DiscontinuousOnRanks, AgreesWithOneRank) {
  for (const int dimension : {2, 3})
    for (const Regime regime : {Regime::stationary, Regime::frequency, Regime::transient}) {
      Problem problem = uneven_scene(dimension, regime);
      problem.time.step = 20;
      const Measurement alone = Experiment(problem, quick_settings()).measure(50);
      const Measurement together =
          Experiment(problem, quick_settings(), MPI_COMM_WORLD).measure(50);
      EXPECT_LT(relative_gap(together.probes[0], alone.probes[0]), 1e-8);
      EXPECT_LT(relative_gap(together.detectors[1], alone.detectors[1]), 1e-7);
      EXPECT_LT(relative_gap(together.absorbed(), alone.absorbed()), 1e-8);
    }
}

} // namespace
} // namespace turbid::discontinuous
