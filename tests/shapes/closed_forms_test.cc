#include "shapes/trial.h"

#include "angles/fresnel.h"
#include "problem/walls.h"
#include "sampling/rays.h"

#include <turbid/diffusion/diffusion.h>
#include <turbid/transport/transport.h>

#include <gtest/gtest.h>

namespace turbid::shapes_test {
namespace {

Problem point_in_ball(int dimension, double radius, double width, const Material &tissue) {
  Problem problem = cube(dimension, 2 * radius + 2, width, tissue);
  const Point center{radius + 1.3, radius + 0.9, dimension == 3 ? radius + 1.1 : 0};
  problem.medium.outside = complement(sphere(center, radius));
  problem.sources.push_back({"point", PointLight{center}, 1, {}});
  const Point out = dimension == 3 ? Point{2. / 7, -3. / 7, 6. / 7} : Point{0.6, -0.8, 0};
  problem.detectors.push_back({"patch", {along(center, out, radius), 2, {}}});
  problem.probes = {along(center, out, radius), along(center, out, -0.7 * radius)};
  return problem;
}

/// The errors of the power that escapes, of a detector and of two probes. Away from the point, the
/// light that it scatters first acts as a point source of the power mus' artanh(k/mut) / k.
std::array<double, 4> errors_in_diffusive_ball(const ModelPointer &model, double width) {
  const double a = 9;
  const double mua = 0.01;
  const double mus = 1.5;
  const Trial trial(point_in_ball(3, a, width, material(mua, mus, 0, 1.4)), model);
  const double d = 1 / (3 * (mua + mus));
  const double k = std::sqrt(mua / d);
  const double reach = 2 * reflection_factor(3, 1.4) * d;
  const double echo = std::exp(-k * a) * (1 - reach * (k + 1 / a)) /
                      (std::sinh(k * a) * (1 - reach / a) + reach * k * std::cosh(k * a));
  const auto fluence = [&](double r) {
    return mus * std::atanh(k / (mua + mus)) / k * (std::exp(-k * r) - echo * std::sinh(k * r)) /
           (4 * pi * d * r);
  };
  const double exitance = fluence(a) * d / reach;
  return {relative_gap(trial.balance.escaped, 4 * pi * a * a * exitance),
          relative_gap(trial.detectors[0], 4 * pi * exitance),
          relative_gap(trial.probes[0], fluence(a)),
          relative_gap(trial.probes[1], fluence(0.7 * a))};
}

TEST(Shapes, APointInADiffusiveBall) {
  const std::array<double, 4> coarse = errors_in_diffusive_ball(diffusion_model({}), 2);
  const std::array<double, 4> fine = errors_in_diffusive_ball(diffusion_model({}), 0.5);
  for (std::size_t i = 0; i < fine.size(); ++i)
    EXPECT_LT(fine[i], 0.006) << i;
  EXPECT_LT(fine[0], coarse[0] / 3);
  for (const int degree : {2, 3}) {
    DiffusionSettings settings;
    settings.degree = degree;
    for (const double error : errors_in_diffusive_ball(diffusion_model(settings), 2))
      EXPECT_LT(error, 0.01) << degree;
  }

  // Transport itself differs from diffusion by a few per cent, and by more on the very surface.
  const std::array<double, 4> transport = errors_in_diffusive_ball(transport_model({}), 1);
  EXPECT_LT(transport[0], 0.02);
  EXPECT_LT(transport[1], 0.02);
  EXPECT_LT(transport[3], 0.04);
}

TEST(Shapes, APointAtTheCenterOfAClearBall) {
  const double a = 7;
  const double mua = 0.05;
  const double echo = 0.04 * std::exp(-2 * mua * a);
  const double escaped = 0.96 * std::exp(-mua * a) / (1 - echo);
  for (const int dimension : {2, 3}) {
    const Trial trial(point_in_ball(dimension, a, 1, material(mua, 0, 0, 1.5)), quick_transport());
    EXPECT_LT(relative_gap(trial.balance.escaped, escaped), 2e-3);
    const double share = dimension == 3 ? 1 / (a * a) : 2 * std::asin(1 / a) / pi;
    EXPECT_LT(relative_gap(trial.detectors[0], share * escaped), 0.02);
    const Cell cell = trial.problem.grid.locate(trial.problem.probes[1]);
    const double r = distance(trial.problem.grid.center(cell),
                              std::get<PointLight>(trial.problem.sources[0].light).position);
    const double fluence = (std::exp(-mua * r) + echo * std::exp(mua * r)) / (1 - echo) /
                           (full_angle(dimension) * std::pow(r, dimension - 1));
    EXPECT_LT(relative_gap(trial.solution->mean_fluence(cell), fluence), 0.02);
    EXPECT_LT(trial.imbalance(), 1e-9);
  }
}

/// A ray keeps its angle of incidence, and beyond the critical one never leaves.
TEST(Shapes, APointOffTheCenterOfAClearDiscLosesOnlyWhatIsNotTrapped) {
  const double a = 7;
  const double offset = 6;
  const double mua = 0.03;
  const int n = 100'000;
  double escaped = 0;
  for (int i = 0; i < n; ++i) {
    const double angle = pi * (i + 0.5) / n;
    const double half_chord = std::sqrt(a * a - std::pow(offset * std::sin(angle), 2));
    const double reflectance = fresnel_reflectance(1.5, half_chord / a);
    escaped += (1 - reflectance) * std::exp(-mua * (half_chord - offset * std::cos(angle))) /
               (1 - reflectance * std::exp(-2 * mua * half_chord)) / n;
  }
  Problem problem = point_in_ball(2, a, 1, material(mua, 0, 0, 1.5));
  Point &point = std::get<PointLight>(problem.sources[0].light).position;
  point = along(point, {0.28, 0.96, 0}, offset);
  EXPECT_LT(relative_gap(Trial(problem, quick_transport()).balance.escaped, escaped), 2e-3);
}

TEST(Shapes, APencilNormalToASlopeGoesStraightOn) {
  for (const int dimension : {2, 3}) {
    const Point inward = dimension == 3 ? Point{2. / 7, 3. / 7, 6. / 7} : Point{0.6, 0.8, 0};
    const Point node{4, 4, dimension == 3 ? 4. : 0};
    Problem problem = cube(dimension, 8, 1, material(0, 0, 0, 1.5));
    problem.medium.outside = [=](const Point &x) { return dot(along(x, node, -1), inward) < 0; };
    for (const double aside : {0., 0.14, 0.5})
      for (const double height : {0., 2.5}) {
        const Point spot = along(node, {inward[1], -inward[0], 0}, aside);
        const BeamEntry entry =
            enter_tissue(problem, disc_beam(along(spot, inward, -height), inward, 0));
        for (const RayStart &start : entry.starts) {
          EXPECT_LT(distance(start.direction, inward), 1e-6);
          EXPECT_LT(distance(start.position, spot), 1e-5);
        }
        EXPECT_NEAR(entry.entering / entry.hitting, 0.96, 1e-9);
      }
  }
}

TEST(Shapes, APlateThinnerThanACellReflectsAndShiftsAPencil) {
  const double thickness = 0.4;
  const double sine = 0.6;
  const double inner_cosine = std::sqrt(1 - sine * sine / 2.25);
  const double reflectance = fresnel_reflectance(1.5, inner_cosine);
  Problem problem = cube(2, 10, 1, {});
  const Point normal{0.8, sine, 0};
  problem.medium.regions.push_back({"plate",
                                    cylinder({5, 5, 0}, along({5, 5, 0}, normal, thickness), 4),
                                    material(0, 0, 0, 1.5)});
  problem.sources.push_back({"pencil", disc_beam({0, 5, 0}, {1, 0, 0}, 0), 1, {}});
  const double shift = thickness * sine * (1 - 0.8 / (1.5 * inner_cosine));
  problem.detectors = {{"behind", {{}, 0, Side{0, true}}},
                       {"spot", {{10, 5 + shift, 0}, 1e-4, {}}}};
  const Trial trial(problem, quick_transport());
  EXPECT_NEAR(trial.detectors[0].real(), (1 - reflectance) / (1 + reflectance), 1e-6);
  EXPECT_NEAR(trial.detectors[1].real(), std::pow(1 - reflectance, 2), 1e-6);
}

TEST(Shapes, ALayerThinnerThanACellKeepsItsOpticalThicknessAsItMoves) {
  for (const ModelPointer &model : both_models())
    for (const double depth : {0., 0.47, 0.97, 2.5}) {
      Problem problem = cube(3, 4, 1, {});
      problem.medium.regions.push_back(
          {"film", box({0, 0, depth}, {4, 4, depth + 0.06}), material(10, 0, 0, 1)});
      problem.sources.push_back({"lamp", plane_beam({2, false}), 1, {}});
      const Trial trial(problem, model);
      EXPECT_NEAR(trial.balance.absorbed[1].real(), 1 - std::exp(-0.6), 1e-6);
      EXPECT_EQ(trial.balance.absorbed[0], 0.);
    }
}

} // namespace
} // namespace turbid::shapes_test
