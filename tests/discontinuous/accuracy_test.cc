#include "discontinuous/experiment.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <numeric>

namespace turbid::discontinuous {
namespace {

/// The data for which the radiance is u(x) (1 + xi_x/2).
Problem manufactured(int dimension, int n_cells, const std::function<double(const Point &)> &u) {
  constexpr double absorption = 0.3;
  constexpr double scattering = 2;
  constexpr double g = 0.6;
  Problem problem = block(dimension, 2, n_cells, absorption, scattering, g);
  const auto radiance = [u](const Point &x, const Point &xi, double) {
    return u(x) * (1 + xi[0] / 2);
  };
  const auto emission = [=](const Point &x, const Point &xi, double) {
    const double step = 1e-4;
    const double streaming =
        (radiance(along(x, xi, step), xi, 0) - radiance(along(x, xi, -step), xi, 0)) / (2 * step);
    return streaming + (absorption + scattering) * radiance(x, xi, 0) -
           scattering * u(x) * (1 + g * xi[0] / 2);
  };
  problem.sources.push_back({"fields", FieldLight{{}, {radiance}, {emission}}, 1, {}});
  return problem;
}

/// The root mean square, at a point in each cell that is in no way special.
double fluence_error(int dimension, int n_cells, const std::function<double(const Point &)> &u,
                     const TransportSettings &settings = quick_settings()) {
  Experiment experiment(manufactured(dimension, n_cells, u), settings);
  const Grid &grid = experiment.problem.grid;
  double sum = 0;
  for (std::size_t i = 0; i < grid.n_cells(); ++i) {
    const Point x =
        along(grid.center(grid.cell(i)), {0.1, 0.4, 0.2 * (dimension - 2)}, grid.spacing(0));
    sum += std::norm(experiment.solution().fluence(grid.cell(i), x) / full_angle(dimension) - u(x));
  }
  return std::sqrt(sum / double(grid.n_cells()));
}

double multilinear(const Point &x) {
  return (1 + x[0]) * (3 - x[1]) * (2 + x[2]) + x[1];
}

TEST(Discontinuous, ReproducesMultilinearLightOnEveryVectorTarget) {
  TransportSettings settings = quick_settings();
  settings.azimuthal_divisions = 20;
  settings.polar_divisions = 6;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const int dimension : {2, 3})
      EXPECT_LT(fluence_error(dimension, 3, multilinear, settings), 1e-7)
          << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

/// Light that depends on the direction alone has the same moments at every node, so it loses
/// nothing.
TEST(Discontinuous, LeanMomentsAreExactForEvenLightOnEveryVectorTarget) {
  Problem problem = block(3, 3, 3, 0.3, 2, 0.8);
  problem.frequency_in_mhz = 1e-6;
  problem.probes = {{1.2, 0.4, 2.1}};
  // Harmonics of degrees 0 to 3, each with the parity in x that it may have.
  const auto by_degree = [](const Point &xi) {
    return std::array{2., xi[0] - xi[2], xi[0] * xi[1] + xi[1] * xi[2],
                      xi[0] * xi[1] * xi[2] + xi[2] * (xi[0] * xi[0] - xi[1] * xi[1])};
  };
  const auto radiance = [=](const Point &, const Point &xi, double) {
    const std::array parts = by_degree(xi);
    return std::accumulate(parts.begin(), parts.end(), 0.);
  };
  const auto emission = [=](const Point &, const Point &xi, double) {
    double sum = 0;
    for (int l = 0; l < 4; ++l)
      sum += (0.3 + 2 * (1 - std::pow(0.8, l))) * by_degree(xi)[l];
    return sum;
  };
  problem.sources = {{"fields", FieldLight{{}, {radiance}, {emission}}, 1, {}}};
  TransportSettings settings;
  settings.tolerance = 1e-9;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const Regime regime : {Regime::stationary, Regime::frequency}) {
      problem.regime = regime;
      const Radiances found = Experiment(problem, settings).solution().radiances(problem.probes);
      for (std::size_t n = 0; n < found.directions.size(); ++n)
        EXPECT_NEAR(found.values[0][n].real(), radiance({}, found.directions[n], 0), 2e-3);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Discontinuous, TakesDirectionsAlongFaces) {
  TransportSettings settings = quick_settings();
  settings.azimuthal_divisions = 10;
  settings.polar_divisions = 5;
  EXPECT_LT(fluence_error(3, 3, multilinear, settings), 1e-7);
  settings.quadrature = TransportSettings::Quadrature::trapezoidal;
  settings.azimuthal_divisions = 12;
  EXPECT_LT(fluence_error(2, 3, multilinear, settings), 1e-7);
}

TEST(Discontinuous, ConvergesAtSecondOrderInSpace) {
  const auto u = [](const Point &x) { return 2 + std::sin(x[0] + 0.7 * x[1] - 1.3 * x[2]); };
  for (const int dimension : {2, 3})
    EXPECT_NEAR(std::log2(fluence_error(dimension, 6, u) / fluence_error(dimension, 12, u)), 2,
                0.15);
}

/// Cells of 1e4 mean free paths. Elements without the mixed terms would lock, and give no light.
TEST(Discontinuous, KeepsTheDiffusionLimitInThickCells) {
  for (const int dimension : {2, 3}) {
    const double thinness = 1e-5;
    Problem problem = block(dimension, 1, 11, thinness, 2 / thinness, 0.5);
    problem.sources = {volume_source([=](const Point &x, const Point &, double) {
      return thinness * std::sin(pi * x[0]) * std::sin(pi * x[1]) *
             (dimension == 3 ? std::sin(pi * x[2]) : 1);
    })};
    problem.probes = {{0.5, 0.5, dimension == 3 ? 0.5 : 0}};
    Experiment experiment(problem, quick_settings(1e-5));
    // The diffusion equation's solution by continuous elements, midway between their nodes.
    const double angle = pi / 11;
    const double mass = (2 + std::cos(angle)) / 3;
    const double load = 2 * (1 - std::cos(angle)) / (angle * angle);
    const double limit = full_angle(dimension) / (1 + pi * pi * load / mass) *
                         std::pow(load / mass * std::cos(angle / 2), dimension);
    EXPECT_LT(relative_gap(experiment.measure().probes[0], limit), 2e-4);
    EXPECT_LE(experiment.notebook.n_sweeps, 30);
  }
}

Measurement lit_slab(double index) {
  Problem problem = block(3, 1, 1, 1, 9, 0.75);
  problem.grid = Grid(3, {1, 1, 0.2}, {1, 1, 20});
  problem.medium.background.refractive_index = index;
  problem.boundary = {1, {true, true, true, true, false, false}};
  problem.sources = {{"lamp", plane_beam({2, false}), 1, {}}};
  problem.detectors = {{"front", {{}, 0, Side{2, false}}}, {"back", {{}, 0, Side{2, true}}}};
  TransportSettings settings;
  settings.polar_divisions = 24;
  return Experiment(problem, settings).measure();
}

TEST(Discontinuous, MatchesVanDeHulstsSlab) {
  const Measurement slab = lit_slab(1);
  EXPECT_LT(relative_gap(slab.detectors[0], 0.09739), 0.003);
  EXPECT_LT(relative_gap(slab.detectors[1], 0.66096), 0.003);
}

TEST(Discontinuous, MatchesAddingDoublingForASlabInAir) {
  const Measurement slab = lit_slab(1.4);
  EXPECT_LT(relative_gap(slab.detectors[0], 0.090959), 0.01);
  EXPECT_LT(relative_gap(slab.detectors[1], 0.54208), 0.01);
}

TEST(Discontinuous, ModulatedLightInAnEndlessMediumLagsAsItShould) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const int dimension : {2, 3}) {
      Problem problem = block(dimension, 3, 2, 0.01, 2, 0.8);
      problem.regime = Regime::frequency;
      problem.frequency_in_mhz = 700;
      mirror_all_faces(problem);
      problem.sources = {volume_source([](const Point &, const Point &, double) { return 1; })};
      problem.probes = {{1, 1, 0}};
      const Complex exact = full_angle(dimension) / Complex(0.01, 2 * pi * 700e-6 / speed_of_light);
      EXPECT_LT(relative_gap(Experiment(problem, quick_settings()).measure().probes[0], exact),
                1e-8);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Discontinuous, CutAwayCellsLeaveTheSameLightAsASmallerDomain) {
  Problem small = block(3, 4, 4, 0.02, 3, 0.8);
  small.medium.background.refractive_index = 1.37;
  small.boundary.outside_refractive_index = 1;
  Problem large = small;
  large.grid = Grid(3, {7, 6, 8}, {7, 6, 8});
  const Point shift{1, 2, 3};
  large.medium.outside = [inside = box(shift, {5, 6, 7})](const Point &x) { return !inside(x); };
  const Point heading{0.3, 0.2, 1};
  small.sources = {{"laser", disc_beam({2, 2, 0}, heading, 0), 1, {}}};
  large.sources = {{"laser", disc_beam(along({3, 4, 3}, heading, -20), heading, 0), 1, {}}};
  small.detectors = {{"d", {{4, 1, 2}, 1.3, {}}}};
  large.detectors = {{"d", {along({4, 1, 2}, shift, 1), 1.3, {}}}};
  EXPECT_LT(relative_gap(Experiment(large, quick_settings()).measure().detectors[0],
                         Experiment(small, quick_settings()).measure().detectors[0]),
            1e-6);
}

} // namespace
} // namespace turbid::discontinuous
