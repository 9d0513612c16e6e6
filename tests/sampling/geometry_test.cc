#include "angles/fresnel.h"
#include "angles/harmonics.h"
#include "geometry/bisection.h"
#include "problem/position.h"
#include "sampling/rays.h"

#include <turbid/base/errors.h>

#include <gtest/gtest.h>

#include <numeric>
#include <random>

namespace turbid {
namespace {

Problem cube(int dimension) {
  Problem problem;
  problem.grid = Grid(dimension, {10, 8, 6}, {10, 5, 12});
  return problem;
}

double patch_area(const Problem &problem, const Patch &patch) {
  double area = 0;
  for (const SurfacePoint &point : patch_quadrature(problem, patch, Slab(problem.grid, 0, 1)))
    area += point.area;
  return area;
}

TEST(Bracket, ALevelGivesWhatHalvingDoesEvenIfItJumps) {
  std::mt19937 random(8);
  std::uniform_real_distribution<double> share(0.01, 0.99);
  for (int trial = 0; trial < 200; ++trial) {
    const double root = share(random);
    const double jump = trial % 2 == 0 ? 1e-100 : 100 * share(random);
    const auto holds = [&](const Point &x) { return x[0] < root; };
    const auto level = [&](const Point &x) {
      return holds(x) ? std::expm1(2 * (root - x[0])) + jump : root - x[0] - 1e-100;
    };
    const Bracket found = Bracket::of_level(level, {0, 0, 0}, {1, 0, 0});
    const Bracket halved(holds, {0, 0, 0}, {1, 0, 0});
    EXPECT_EQ(found.before, halved.before);
    EXPECT_EQ(found.after, halved.after);
  }
}

TEST(Surface, PatchesHaveTheirExactAreas) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> share(0.01, 1);
  for (int trial = 0; trial < 50; ++trial) {
    const double radius = 2 * share(random);
    const double height = radius * share(random);
    const Point center{3 + 4 * share(random), -height, 2 + 2 * share(random)};
    const double rim_squared = radius * radius - height * height;
    EXPECT_NEAR(patch_area(cube(3), {center, radius, {}}), pi * rim_squared, 1e-8);
    EXPECT_NEAR(patch_area(cube(2), {{center[0], -height, 0}, radius, {}}),
                2 * std::sqrt(rim_squared), 1e-12);
  }
  EXPECT_NEAR(patch_area(cube(3), {{10, 8, 6}, 1.7, {}}), 0.75 * pi * 1.7 * 1.7, 1e-8);
  EXPECT_NEAR(patch_area(cube(3), {{}, 0, Side{0, true}}), 48, 1e-11);
}

TEST(Surface, ReflectionFactorsMatchPublishedValues) {
  EXPECT_EQ(reflection_factor(3, 1), 1);
  EXPECT_NEAR(reflection_factor(3, 1.33), 2.5154, 1e-4);
  EXPECT_NEAR(reflection_factor(3, 1.4), 2.9485, 1e-4);
  // Diffuse light passes in both senses in the ratio n^(d - 1).
  for (const int dimension : {2, 3})
    EXPECT_NEAR((1 - mean_reflectance(dimension, 1 / 1.4, 1)) /
                    (1 - mean_reflectance(dimension, 1.4, 1)),
                std::pow(1.4, dimension - 1), 1e-9);
}

TEST(Angles, HarmonicsObeyTheAdditionTheorem) {
  const Harmonics harmonics(3, 9, 9);
  const Point a{0.36, -0.48, 0.8};
  const Point b{-2. / 7, 3. / 7, 6. / 7};
  std::vector<double> at_a(harmonics.size());
  std::vector<double> at_b(harmonics.size());
  harmonics.evaluate(a, at_a.data());
  harmonics.evaluate(b, at_b.data());
  for (int l = 0; l <= 9; ++l)
    EXPECT_NEAR(std::inner_product(&at_a[l * l], &at_a[l * l] + 2 * l + 1, &at_b[l * l], 0.),
                (2 * l + 1) * std::legendre(l, dot(a, b)), 1e-11);
}

TEST(Angles, PhaseFunctionsIntegrateToTheirMoments) {
  for (const auto &law : {henyey_greenstein(), isotropic(), two_term_henyey_greenstein(-0.4, 0.2)})
    for (const int dimension : {2, 3})
      for (const int degree : {1, 2, 5})
        EXPECT_NEAR(law->PhaseFunction::moment(dimension, degree, 0.9),
                    law->moment(dimension, degree, 0.9), 1e-10);
}

double mean_over_rays(const std::vector<RayStart> &starts,
                      const std::function<double(const Point &)> &f) {
  return std::accumulate(starts.begin(), starts.end(), 0., [&](double sum, const RayStart &start) {
    return sum + start.share * f(start.position);
  });
}

TEST(Beams, HaveTheirCentersAndWidths) {
  const Point center{4.3, 0, 3.1};
  const auto squared_offset = [&](const Point &x) { return std::pow(distance(x, center), 2); };
  const auto disc = enter_tissue(cube(3), disc_beam(center, {0, 1, 0}, 0.8)).starts;
  EXPECT_NEAR(mean_over_rays(disc, [](const Point &x) { return x[0]; }), 4.3, 1e-3);
  EXPECT_NEAR(mean_over_rays(disc, squared_offset), 0.64 / 2, 2e-3);
  // The radius is where the irradiance is 1/e^2.
  const auto gaussian = enter_tissue(cube(3), gaussian_beam(center, {0, 1, 0}, 0.8)).starts;
  EXPECT_NEAR(mean_over_rays(gaussian, squared_offset), 0.64 / 2, 2e-3);
}

TEST(Beams, AreRefractedWhereTheyEnter) {
  Problem problem = cube(2);
  problem.medium.background.refractive_index = 1.5;
  problem.boundary.outside_refractive_index = 1;
  const auto starts = enter_tissue(problem, disc_beam({5, 0, 0}, {0.6, 0.8, 0}, 1)).starts;
  for (const RayStart &start : starts) {
    EXPECT_EQ(start.position[1], 0);
    EXPECT_NEAR(start.direction[0], 0.6 / 1.5, 1e-14);
  }
  EXPECT_NEAR(mean_over_rays(starts, [](const Point &x) { return std::abs(x[0] - 5); }), 0.5 / 0.8,
              1e-2);
}

TEST(Medium, NamesThePlaceOfABadValue) {
  Medium medium;
  medium.regions.push_back({"skull", cylinder({0, 0, 0}, {0, 0, 4}, 1), {}});
  medium.regions[0].material.absorption = [](const Point &x) { return 2 - x[2]; };
  EXPECT_EQ(medium.at({0.6, 0.8, 1}).absorption, 1);
  EXPECT_EQ(medium.at({0.7, 0.8, 3}).region, 0);
  try {
    medium.at({0, 0, 3});
    FAIL();
  } catch (const InputError &error) {
    EXPECT_EQ(error.place(), "Region skull/Absorption");
    EXPECT_NE(std::string(error.what()).find("-1 at (0, 0, 3)"), std::string::npos);
  }
}

TEST(Problem, RefusesInstrumentsOutOfReach) {
  Problem with_detector = cube(3);
  with_detector.detectors = {{"deep", {{5, 4, 3}, 1, {}}}};
  EXPECT_THROW(with_detector.check(), InputError);
  Problem with_probe = cube(3);
  with_probe.probes = {{10, 8, 6}};
  EXPECT_NO_THROW(with_probe.check());
  with_probe.probes = {{10.001, 8, 6}};
  EXPECT_THROW(with_probe.check(), InputError);
  Problem with_beam = cube(3);
  with_beam.sources = {{"away", disc_beam({5, 0, 3}, {0, -1, 0}, 1), 1, {}}};
  EXPECT_THROW(with_beam.check(), InputError);
}

} // namespace
} // namespace turbid
