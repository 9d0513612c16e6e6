#include "transport/host_access.h"
#include "upwind/upwind_run.h"

#include <turbid/base/errors.h>

#include <gmock/gmock.h>

namespace turbid {
namespace {

/// The same problem in both precisions.
struct BothPrecisions {
  explicit BothPrecisions(const Problem &problem)
      : exact(problem, settings()), single(problem, in_single(settings())) {}

  static TransportSettings settings() {
    TransportSettings settings = published_settings(8, 4);
    settings.normalize_scattering = true;
    return settings;
  }

  /// Node by node, so that dim light counts as much as bright light. Returns the dimmest.
  double expect_agreement(double time) {
    SCOPED_TRACE(testing::Message() << "at " << time << " ps");
    const double bound = single_rounding(int(std::ceil(time / *exact.problem.time.step)));
    const Solution &truth = exact.at(time);
    const Solution &rounded = single.at(time);
    const Grid &grid = exact.problem.grid;
    double dimmest = std::numeric_limits<double>::infinity();
    for (const Point &node : grid_nodes(grid, 1)) {
      const double fluence = truth.fluence(grid.locate(node), node).real();
      EXPECT_NEAR(rounded.fluence(grid.locate(node), node).real() / fluence, 1, bound);
      dimmest = std::min(dimmest, fluence);
    }
    EXPECT_NEAR(total_absorbed(rounded.balance()) / total_absorbed(truth.balance()), 1, bound);
    EXPECT_LT(imbalance(rounded.balance()), bound);
    return dimmest;
  }

  UpwindRun exact;
  UpwindRun single;
};

/// Steps of 1 ps on cells of 1 mm.
Problem lit_strip(int length, double absorption, const Light &light) {
  Problem problem;
  problem.regime = Regime::transient;
  problem.time = {1000, 1., {}, {}};
  problem.grid = Grid(2, {double(length), 4, 0}, {length, 4, 1});
  problem.medium.background = uniform_material(absorption, 1, 0.3);
  problem.sources = {{"light", light, 1, {}}};
  return problem;
}

FieldLight uniform_light(RadianceFunction FieldLight::*data, double value) {
  FieldLight fields;
  fields.*data = {[=](const Point &, const Point &, double) { return value; }, false, false};
  return fields;
}

TEST(UpwindPrecision, EverySourceMayBeFarOutsideTheRangeOfFloats) {
  for (const double size : {1e-250, 1e90}) {
    for (const auto data : {&FieldLight::initial, &FieldLight::inflow, &FieldLight::volume})
      BothPrecisions(lit_strip(6, 0.1, uniform_light(data, size))).expect_agreement(20);
    for (const Light &light :
         {Light(disc_beam({1, 0, 0}, {0.3, 1, 0}, 0.2)), Light(DiffuseLight{{{0, 1, 0}, 1.7, {}}}),
          Light(PointLight{{1.1, 1.3, 0}})}) {
      Problem problem = lit_strip(6, 0.1, light);
      problem.sources[0].power = size;
      BothPrecisions(problem).expect_agreement(20);
    }
  }
}

TEST(UpwindPrecision, FollowsLightThatFadesByMoreThanTheRangeOfFloats) {
  on_every_target([] {
    BothPrecisions runs(lit_strip(20, 20, uniform_light(&FieldLight::initial, 1)));
    // Between the steps, so that some outputs lie between two scales.
    for (int step = 1; step < 30; ++step)
      runs.expect_agreement(step + 0.5);
    EXPECT_LT(runs.expect_agreement(200), 1e-100);
  });
}

TEST(UpwindPrecision, FollowsLightThatRisesByMoreThanTheRangeOfFloats) {
  for (const auto data : {&FieldLight::inflow, &FieldLight::volume}) {
    FieldLight fields;
    (fields.*data).value = [](const Point &, const Point &, double t) {
      return t < 5 ? 0 : std::pow(10, 5 * std::min(t, 60.) - 250);
    };
    BothPrecisions runs(lit_strip(6, 0.1, fields));
    for (int step = 10; step < 60; ++step)
      runs.expect_agreement(step + 0.5);
  }
}

TEST(UpwindPrecision, KeepsLightThatIsDimmerThanUnscaledFloatsReach) {
  BothPrecisions runs(lit_strip(60, 4, PointLight{{1, 2, 0}}));
  const double dimmest = runs.expect_agreement(400);
  EXPECT_LT(dimmest, 1e-40);
}

TEST(UpwindPrecision, TakesAHostsRadianceOfAnySize) {
  BothPrecisions runs(lit_strip(6, 0.1, uniform_light(&FieldLight::initial, 1)));
  for (UpwindRun *run : {&runs.exact, &runs.single})
    dynamic_cast<RadianceInlet &>(run->evolution())
        .set_radiance([](const Cell &node, int, std::vector<Complex> &values) {
          std::fill(values.begin(), values.end(), std::pow(10, 200 + 10 * node[1]));
        });
  runs.expect_agreement(5);
}

TEST(UpwindPrecision, WarnsOfTooManyStepsAndOfTooDimLight) {
  const auto warnings = [](const Problem &problem) {
    return UpwindRun(problem, in_single(BothPrecisions::settings())).solver->assess(false).warnings;
  };
  const auto about = [](const char *words) { return testing::Contains(testing::HasSubstr(words)); };
  Problem problem = lit_strip(60, 0.1, PointLight{{1, 2, 0}});
  EXPECT_THAT(warnings(problem), testing::Not(about("single precision")));
  problem.time.end = 3e5;
  EXPECT_THAT(warnings(problem), about("may add up to 7.15 % in 300000 steps"));
  EXPECT_THAT(warnings(lit_strip(60, 10, PointLight{{1, 2, 0}})), about("may read as 0"));
}

} // namespace
} // namespace turbid
