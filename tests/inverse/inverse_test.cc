#include "inverse/jacobian.h"
#include "inverse/residual.h"
#include "inverse/resolutions.h"
#include "inverse/voxels.h"

#include <turbid/analysis/instruments.h>
#include <turbid/diffusion/diffusion.h>
#include <turbid/transport/transport.h>

#include <gtest/gtest.h>

#include <random>

namespace turbid::inverse {
namespace {

/// A square with two sources, and four detectors about it.
Problem square(int n_cells, double absorption, double scattering) {
  Problem problem;
  problem.regime = Regime::frequency;
  problem.frequency_in_mhz = 300;
  problem.grid = Grid(2, {12, 12}, {n_cells, n_cells});
  problem.medium.background = {uniform(absorption), uniform(scattering), uniform(0.5), {}, 1.4};
  problem.sources = {{"a", disc_beam({3, 0}, {0, 1}, 1), 1, {}},
                     {"b", disc_beam({0, 9}, {1, 0}, 1), 1, {}}};
  for (const Point &place : {Point{9, 0}, {12, 3}, {12, 9}, {6, 12}})
    problem.detectors.push_back({std::to_string(problem.detectors.size()), {place, 1, {}}});
  return problem;
}

Measurements measure(const Model &model, const Bands &bands) {
  Monitor silent;
  Measurements data;
  for (std::size_t band = 0; band < bands.size(); ++band) {
    const Problem &problem = bands[band];
    const auto solver = model.set_up(problem, MPI_COMM_WORLD, silent);
    for (std::size_t source = 0; source < problem.sources.size(); ++source) {
      std::size_t detector = 0;
      for (const Complex power : Instruments(problem, MPI_COMM_WORLD)
                                     .read_detectors(*solver->solve(problem.sources[source])))
        data.channels.push_back(
            {{source, detector++, band}, {std::abs(power)}, -std::arg(power) * 180 / pi});
    }
  }
  return data;
}

TEST(Fit, TruthLiesWithinTwoStandardErrorsAsOftenAsItShould) {
  constexpr int n_trials = 100;
  constexpr double noise = 0.02;
  const Numbers truth{0.02, 2};
  const auto model = diffusion_model();
  const Measurements exact = measure(*model, {square(96, truth[0], truth[1])});
  std::mt19937 random(7);
  std::normal_distribution<double> normal(0, noise);
  Monitor silent;
  int n_within = 0;
  double squares = 0;
  for (int trial = 0; trial < n_trials; ++trial) {
    Measurements data = exact;
    for (Measurement &one : data.channels) {
      one.power[0] *= std::exp(normal(random));
      one.phase_lag += normal(random) * 180 / pi;
      if (trial % 2 == 0)
        one.sigma = {noise * one.power[0]};
    }
    const Fit found = turbid::fit(
        *model, [](const Numbers &values) { return Bands{square(24, values[0], values[1])}; },
        {{"absorption", 0.025}, {"scattering", 1.7}}, data, MPI_COMM_WORLD, silent);
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const double deviations = (found.values[i] - truth[i]) / found.standard_errors[i];
      n_within += std::abs(deviations) < 2 ? 1 : 0;
      squares += deviations * deviations;
    }
  }
  // 95.4 % of 200, with a standard deviation of 3 to 4.
  EXPECT_GE(n_within, 182);
  EXPECT_NEAR(std::sqrt(squares / (2 * n_trials)), 1, 0.2);
  RecordProperty("within", n_within);
}

class Gradients : public testing::TestWithParam<bool> {
protected:
  Gradients() {
    Problem exciting = square(12, 0.02, 2);
    exciting.medium.background.dye = {uniform(0.005), 0.3, 400};
    bands = {exciting, emission_problem(exciting)};
    TransportSettings exact;
    exact.tolerance = 1e-11;
    model = GetParam() ? transport_model(exact) : diffusion_model();
  }

  Bands bands;
  std::shared_ptr<const Model> model;
  Monitor silent;
  const Context context{Ranks(MPI_COMM_WORLD), silent};
};

TEST_P(Gradients, OfAnImageMatchDifferences) {
  using Effect = ImageQuantity::Effect;
  for (const Effect effect : {Effect{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}) {
    // The dye's own shadow is left to the iteration, so it starts from none.
    Bands start = bands;
    start[0].medium.background.dye.absorption = uniform(0);
    start[1] = emission_problem(start[0]);
    const ImageSettings settings{{{"", {effect, {}}}}};
    Changes changes(start, {measure(*model, bands)}, nullptr, settings);
    const Images images = empty_images(start, changes.observations, settings);
    Forward forward = full_resolution(*model, start, changes.observations, context, false, false);
    Jacobian jacobian(forward, start, changes, images, settings, 0, context);
    changes.calibrate(jacobian.readings);
    const Weighting weighting(changes.observations, Calibration::by_optode, 1);
    jacobian.weigh(changes, weighting);

    std::mt19937 random(3);
    std::vector<float> change(images.voxels.size());
    for (float &value : change)
      value = std::uniform_real_distribution<float>(0, 1e-5)(random);
    Vector difference = changes.rows(0, jacobian.readings);
    difference -=
        changes.rows(0, forward.read(changed_bands(start, settings, images, {change}), {}));
    Vector error = jacobian.times(Vector(change.begin(), change.end()));
    error -= weighting.whiten(difference);
    EXPECT_LT(error.l2_norm(), 1e-3 * difference.l2_norm());
  }
}

TEST_P(Gradients, OfAFitMatchTheAdjoint) {
  const BandsAt bands_at = [](const Numbers &values) { return Bands{square(12, values[0], 2)}; };
  const std::vector<Unknown> unknowns{{"absorption", 0.02}};
  const Bands start = bands_at({0.02});
  const ImageSettings settings{{{"", {{1, 0, 0}}}}};
  const Changes changes(start, {measure(*model, start)}, nullptr, settings);
  Forward forward = full_resolution(*model, start, changes.observations, context, false, false);
  Jacobian jacobian(forward, start, changes, empty_images(start, changes.observations, settings),
                    settings, 0, context);
  jacobian.weigh(changes, {changes.observations, Calibration::absolute, 1});
  Vector everywhere(jacobian.n_columns());
  const Coordinates coordinates(unknowns);
  const Vector adjoint = jacobian.times(everywhere = coordinates.slope(coordinates.start, 0));
  Residual residual(forward, bands_at, coordinates, changes.observations);
  const Matrix &differences = residual.jacobian(coordinates.start, 0);
  for (std::size_t row = 0; row < adjoint.size(); ++row)
    EXPECT_NEAR(-differences(row, 0), adjoint[row], 0.01 * std::abs(adjoint[row]));
}

INSTANTIATE_TEST_SUITE_P(BothModels, Gradients, testing::Bool());

} // namespace
} // namespace turbid::inverse
