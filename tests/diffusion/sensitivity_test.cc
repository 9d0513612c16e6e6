#include "diffusion/scenes.h"

#include <gtest/gtest.h>

namespace turbid::diffusion_test {
namespace {

/// Both detectors' derivatives by one cell's coefficient, by central differences.
std::array<Complex, 2> finite_differences(const Problem &problem, int degree,
                                          Coefficient Material::*coefficient, const Cell &cell) {
  constexpr double change = 1e-4;
  std::array<Complex, 2> derivatives{};
  for (const double sign : {-1, 1}) {
    Problem changed = problem;
    changed.medium.background.*coefficient = [&](const Point &at) {
      return (problem.medium.background.*coefficient)(at) +
             (problem.grid.locate(at) == cell ? sign * change : 0);
    };
    Experiment run(changed, {degree, 1e-15}); // The difference magnifies its error.
    const auto light = run.solve();
    for (const int detector : {0, 1})
      derivatives[detector] += sign * run.reading(*light, detector) / (2 * change);
  }
  return derivatives;
}

void expect_finite_differences(const Problem &problem, int degree) {
  Experiment run(problem, {degree});
  const auto light = run.solve();
  const int z = problem.grid.dimension() == 3 ? 2 : 0;
  // Where the beam enters, further along it, and under a detector.
  for (const Cell &cell : {Cell{0, 2, z}, Cell{3, 3, z}, Cell{4, 0, z / 2}})
    for (const auto &[coefficient, map] :
         {std::pair(&Material::absorption, &Sensitivity::absorption),
          std::pair(&Material::scattering, &Sensitivity::scattering)}) {
      const std::array<Complex, 2> expected =
          finite_differences(problem, degree, coefficient, cell);
      for (const int detector : {0, 1}) {
        const Complex reading = run.reading(*light, detector);
        // The parts of d log(reading) are the changes of log amplitude and of phase.
        const Complex wanted = expected[detector] / reading;
        const Complex found =
            (light->sensitivity(detector).value().*map)[problem.grid.index(cell)] / reading;
        EXPECT_NEAR(found.real(), wanted.real(), 1e-5 * std::abs(wanted.real()));
        EXPECT_NEAR(found.imag(), wanted.imag(), 1e-5 * std::abs(wanted.imag()));
      }
    }
}

TEST(DiffusionSensitivity, MatchesFiniteDifferences) {
  for (const int dimension : {2, 3})
    for (const Regime regime : {Regime::stationary, Regime::frequency}) {
      SCOPED_TRACE(testing::Message() << dimension << "D, regime " << int(regime));
      Problem problem = random_block(dimension, regime, 5);
      riddle(problem, 6);
      expect_finite_differences(problem, 4 - dimension);
    }
}

TEST(DiffusionSensitivity, MatchesFiniteDifferencesForOtherSources) {
  Problem problem = random_block(2, Regime::frequency, 7);
  for (const Light &light :
       {Light(PointLight{{1.3, 2.2, 0}}), Light(DiffuseLight{{{3, 0, 0}, 1, {}}})}) {
    problem.sources[0].light = light;
    expect_finite_differences(problem, 1);
  }
}

TEST(DiffusionSensitivity, SourcesShareTheAdjointSolves) {
  Problem problem = random_block(2, Regime::stationary, 8);
  problem.sources.push_back({"second", PointLight{{3, 3, 0}}, 1, {}});
  Experiment run(problem);
  for (const int source : {0, 1}) {
    const auto light = run.solve(source);
    for (const int detector : {0, 1})
      light->sensitivity(detector);
  }
  EXPECT_EQ(std::count(run.listener.iterations.begin(), run.listener.iterations.end(), 0), 2 + 2);
}

} // namespace
} // namespace turbid::diffusion_test
