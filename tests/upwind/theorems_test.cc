#include "upwind/upwind_run.h"

#include <gtest/gtest.h>

#include <random>

namespace turbid {
namespace {

/// As rough as can be: unrelated values from 0 to `largest` at all arguments, half of them 0.
RadianceFunction noise(double largest, double seed) {
  return {[=](const Point &x, const Point &xi, double t) {
    const double wave = 4375.85 * std::sin(seed + dot(x, {12.9, 78.2, 37.7}) +
                                           dot(xi, {45.1, 17.3, 91.3}) + 53.9 * t);
    return largest * std::max(0., 2 * (wave - std::floor(wave)) - 1);
  }};
}

Coefficient rough(double low, double high, double seed) {
  return
      [=, value = noise(high - low, seed).value](const Point &x) { return low + value(x, {}, 0); };
}

class RandomProblems {
public:
  explicit RandomProblems(int seed) : generator_(seed) {}

  double real(double low, double high) {
    return low + (high - low) * double(generator_()) / std::mt19937::max();
  }
  int integer(int low, int high) { return low + int(generator_() % (high - low + 1)); }

  /// With a step exactly at the CFL limit, and either a normalized sum or absorption to make up.
  std::pair<Problem, TransportSettings> draw(int dimension, bool normalize) {
    Problem problem;
    problem.regime = Regime::transient;
    const int most_cells = dimension == 2 ? 20 : 7;
    problem.grid = Grid(dimension, {real(1, 5), real(1, 5), real(1, 5)},
                        {integer(2, most_cells), integer(2, most_cells), integer(2, most_cells)});
    double rate = 0;
    for (int axis = 0; axis < dimension; ++axis)
      rate += top_speed / problem.grid.spacing(axis);
    problem.time = {12 / rate, 1 / rate, {}, {}};

    Material &medium = problem.medium.background;
    medium.absorption = rough(normalize ? 0 : 2, 3, real(0, 9));
    medium.scattering = rough(0, normalize ? 50 : 2, real(0, 9));
    medium.anisotropy = rough(-0.3, normalize ? 0.95 : 0.4, real(0, 9));
    medium.speed = rough(0.1, top_speed, real(0, 9));
    TransportSettings settings = published_settings(integer(5, 14), integer(4, 6));
    settings.normalize_scattering = normalize;
    if (integer(0, 1) == 1)
      settings.quadrature = TransportSettings::Quadrature::gauss;
    return {problem, settings};
  }

  static constexpr double top_speed = 0.3;

private:
  std::mt19937 generator_;
};

class UpwindProperties : public testing::TestWithParam<int> {};

TEST_P(UpwindProperties, RadianceStaysPositiveAndBoundedAndPowerIsKept) {
  const int seed = GetParam();
  const bool normalize = seed % 4 < 2;
  RandomProblems random(seed);
  auto [problem, settings] = random.draw(2 + seed % 2, normalize);
  const double initial = random.real(0, 1);
  const double inflow = random.real(0, 1);
  const double volume = random.real(0, 1) * (seed % 3);
  problem.sources = {
      {"fields", FieldLight{noise(initial, 1), noise(inflow, 2), noise(volume, 3)}, 1, {}}};

  UpwindRun run(problem, settings);
  for (int step = 1; step <= 12; ++step) {
    const double time = step * *problem.time.step;
    const Solution &solution = run.at(time);
    const std::vector<double> radiance = radiance_at(solution, grid_nodes(problem.grid, 0));
    EXPECT_GE(*std::min_element(radiance.begin(), radiance.end()), 0);
    // The proof gives the larger of the two norms, where the theorem states their sum.
    EXPECT_LE(*std::max_element(radiance.begin(), radiance.end()),
              std::max(initial, inflow) + RandomProblems::top_speed * volume * time);
    if (normalize) {
      EXPECT_LT(imbalance(solution.balance()), 1e-12);
    }
  }
}

TEST_P(UpwindProperties, UniformLightAttainsTheBoundWithoutAbsorption) {
  RandomProblems random(GetParam());
  auto [problem, settings] = random.draw(2 + GetParam() % 2, true);
  problem.medium.background.absorption = uniform(0);
  const RadianceFunction one{[](const Point &, const Point &, double) { return 1; }, false, false};
  problem.sources = {{"fields", FieldLight{one, one, {}}, 1, {}}};
  UpwindRun run(problem, settings);
  const std::vector<double> radiance =
      radiance_at(run.at(problem.time.end), grid_nodes(problem.grid, 0));
  EXPECT_LT(relative_distance(radiance, std::vector<double>(radiance.size(), 1)), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Seeds, UpwindProperties, testing::Range(0, 24));

/// I = exp(-decay t) (2 + sin(k . x)/|k| or, if k is 0, 2 + b . x) (1 + a . xi). The exact
/// scattering integral multiplies the last term by g. Upwinding is exact if k is 0, and the step
/// is exact if the decay is 0.
struct Manufactured {
  static constexpr double absorption = 1;
  static constexpr double scattering = 1;
  static constexpr double speed = 0.196;
  static constexpr Point a{0.3, -0.2, 0.4};
  static constexpr Point b{0.6, 0.48, 0.64};

  double shape(const Point &x) const {
    return 2 + (wave_number == 0 ? dot(b, x) : std::sin(wave_number * dot(b, x)) / wave_number);
  }

  double radiance(const Point &x, const Point &xi, double t) const {
    return std::exp(-decay * t) * shape(x) * (1 + dot(a, xi));
  }

  double source(const Point &x, const Point &xi, double t) const {
    const double slope = dot(b, xi) * std::cos(wave_number * dot(b, x));
    return (absorption + scattering - decay / speed) * radiance(x, xi, t) +
           std::exp(-decay * t) *
               (slope * (1 + dot(a, xi)) - scattering * shape(x) * (1 + g * dot(a, xi)));
  }

  /// At the nodes of the coarsest grid, at 2 ps or, without a step, in the steady state.
  double error(int n_cells, std::optional<double> step, const TransportSettings &settings) const {
    Problem problem;
    problem.regime = step ? Regime::transient : Regime::stationary;
    problem.time = {2, step, {}, {}};
    problem.grid = Grid(dimension, {1, 1, 1}, {n_cells, n_cells, n_cells});
    problem.medium.background = uniform_material(absorption, scattering, g);
    const RadianceFunction exact{[this](auto... at) { return radiance(at...); }, true, decay != 0};
    const RadianceFunction volume{[this](auto... at) { return source(at...); }, true, decay != 0};
    problem.sources = {{"fields", FieldLight{exact, exact, volume}, 1, {}}};

    UpwindRun run(problem, settings);
    const Solution &solution = step ? run.at(2) : run.solve();
    const std::vector<Point> positions = grid_nodes(Grid(dimension, {1, 1, 1}, {4, 4, 4}), 1);
    std::vector<double> truth;
    for (const Point &position : positions)
      for (const Point &direction : solution.radiances({}).directions)
        truth.push_back(radiance(position, direction, step ? 2 : 0));
    return relative_distance(radiance_at(solution, positions), truth);
  }

  int dimension;
  double wave_number;
  double decay;
  double g;
};

double order(const char *name, int dimension, double coarse_error, double fine_error) {
  const double value = std::log2(coarse_error / fine_error);
  std::printf("%dD, %s: errors %.3e and %.3e, order %.2f\n", dimension, name, coarse_error,
              fine_error, value);
  return value;
}

/// With isotropic scattering this rule leaves no error in angle.
TransportSettings exact_in_angle() {
  TransportSettings settings = published_settings(4, 2);
  settings.quadrature = TransportSettings::Quadrature::gauss;
  return settings;
}

TEST(UpwindConvergence, FirstOrderInTheStep) {
  for (const int d : {2, 3}) {
    const Manufactured light{d, 0, 0.3, 0};
    EXPECT_NEAR(order("step", d, light.error(4, 0.1, exact_in_angle()),
                      light.error(4, 0.05, exact_in_angle())),
                1, 0.05);
  }
}

TEST(UpwindConvergence, FirstOrderInTheSpacing) {
  for (const int d : {2, 3}) {
    const Manufactured light{d, 2, 0, 0};
    EXPECT_NEAR(order("spacing", d, light.error(16, {}, exact_in_angle()),
                      light.error(32, {}, exact_in_angle())),
                1, 0.1);
  }
}

TEST(UpwindConvergence, FirstOrderAtAFixedMeshRatio) {
  for (const int d : {2, 3}) {
    const Manufactured light{d, 2, 0.3, 0};
    EXPECT_NEAR(order("step and spacing", d, light.error(8, 0.2, exact_in_angle()),
                      light.error(16, 0.1, exact_in_angle())),
                1, 0.15);
  }
}

TEST(UpwindConvergence, AtLeastSecondOrderInAngle) {
  for (const int d : {2, 3}) {
    const Manufactured light{d, 0, 0, 0.4};
    const int n = d == 2 ? 8 : 64;
    EXPECT_GT(order("angle", d, light.error(4, {}, published_settings(n, n / 2)),
                    light.error(4, {}, published_settings(2 * n, n))),
              1.95);
  }
}

TEST(UpwindMarching, BoundHoldsAtEveryStepAndTheHistoriesContract) {
  TransportSettings settings = published_settings(60);
  settings.iteration = TransportSettings::Iteration::time_marching;
  settings.record_error = true;
  settings.tolerance = 1e-8;
  UpwindRun run(phantom(Regime::stationary, 20, 20), settings);
  run.solve();
  const std::vector<double> &changes = run.transcript.histories["change"];
  const std::vector<double> &errors = run.transcript.histories["error"];
  ASSERT_EQ(changes.size(), errors.size());

  const double row_sum = (1 + std::pow(0.9, 60)) / (1 - std::pow(0.9, 60));
  const double rho = (1 + 0.0196 * 1.09 * row_sum) / (1 + 0.0196 * 1.17);
  for (std::size_t k = 1; k < errors.size(); ++k) {
    ASSERT_LE(errors[k], rho / (1 - rho) * changes[k]);
    ASSERT_LE(errors[k], rho * errors[k - 1]);
  }
  EXPECT_LT(errors.back(), 1e-8 * 2);
  EXPECT_NE(run.transcript.notes.find("0.998542 proven"), std::string::npos)
      << run.transcript.notes;
}

} // namespace
} // namespace turbid
