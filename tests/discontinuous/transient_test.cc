#include "discontinuous/experiment.h"

#include <gtest/gtest.h>

namespace turbid::discontinuous {
namespace {

double gaussian_pulse(double t) {
  return std::exp(-std::pow((t - 40) / 8, 2) / 2);
}

/// In an endless medium, the mean square distance of an isotropic flash has a closed form.
TEST(Discontinuous, AFlashSpreadsAtTheTrueSpeed) {
  for (const int dimension : {2, 3}) {
    Problem problem = block(dimension, 9, dimension == 2 ? 36 : 12, 0, 10, 0.9);
    problem.regime = Regime::transient;
    problem.time.end = 12;
    mirror_all_faces(problem);
    const auto flash = [](const Point &x, const Point &, double) {
      return std::exp(-dot(x, x) / 2);
    };
    problem.sources = {{"fields", FieldLight{{flash, false, false}, {}, {}}, 1, {}}};
    Experiment experiment(problem, quick_settings(1e-7));

    const auto mean_square = [&](double time) {
      const Solution &light = experiment.solution(time);
      double total = 0;
      double moment = 0;
      for (std::size_t i = 0; i < problem.grid.n_cells(); ++i) {
        const Point x = problem.grid.center(problem.grid.cell(i));
        total += light.mean_fluence(problem.grid.cell(i)).real();
        moment += light.mean_fluence(problem.grid.cell(i)).real() * dot(x, x);
      }
      return moment / total;
    };
    const double at_start = mean_square(0);
    const double path = speed_of_light * 12;
    EXPECT_LT(relative_gap(mean_square(12) - at_start, 2 * (path - 1 + std::exp(-path))), 0.005);
  }
}

TEST(Discontinuous, ConvergesAtSecondOrderInTimeAlsoBetweenSteps) {
  const double rate = 0.1 * speed_of_light;
  const auto error = [rate](double step, double time) {
    Problem problem = block(2, 2, 2, 0.1, 5, 0.9);
    problem.regime = Regime::transient;
    problem.time = {48, step, {}, {}};
    mirror_all_faces(problem);
    problem.sources = {
        volume_source([](const Point &, const Point &, double t) { return std::sin(t / 10); })};
    problem.probes = {{0.3, 0.4, 0}};
    const double exact =
        2 * pi * speed_of_light *
        (rate * std::sin(time / 10) - 0.1 * std::cos(time / 10) + 0.1 * std::exp(-rate * time)) /
        (rate * rate + 0.01);
    return std::abs(Experiment(problem, quick_settings(1e-12)).measure(time).probes[0] - exact);
  };
  EXPECT_NEAR(std::log2(error(1, 30) / error(0.5, 30)), 2, 0.1);
  EXPECT_GT(std::log2(error(1, 30.3) / error(0.5, 30.3)), 1.7);
}

TEST(Discontinuous, APulseHasTheSpectrumThatTheFrequencyDomainGives) {
  const Problem modulated = uneven_scene(2, Regime::frequency);
  Problem pulsed = uneven_scene(2, Regime::transient);
  pulsed.time.end = 600;
  pulsed.sources[0].time_profile = gaussian_pulse;
  Experiment experiment(pulsed, quick_settings(1e-6));
  Complex sent;
  Complex received;
  for (int t = 0; t <= 600; t += 2) {
    const Complex wave = std::polar(1., -modulated.angular_frequency() * t);
    sent += wave * gaussian_pulse(t);
    received += wave * experiment.measure(t).detectors[1];
  }
  EXPECT_LT(
      relative_gap(received / sent, Experiment(modulated, quick_settings()).measure().detectors[1]),
      2e-3);
}

TEST(Discontinuous, KeepsTheEnergyOfAPulseShorterThanAStep) {
  Problem problem = uneven_scene(3, Regime::transient);
  problem.time.step = 15;
  problem.sources[0].time_profile = [](double t) { return std::exp(-std::pow(t - 20, 2)); };
  const Measurement light = Experiment(problem, quick_settings()).measure(60);
  EXPECT_LT(relative_gap(light.balance.injected, 2 * std::sqrt(pi)), 1e-8);
  EXPECT_LT(relative_gap(light.absorbed() + light.balance.escaped + light.balance.stored,
                         light.balance.injected),
            1e-8);
}

TEST(Discontinuous, APulseCrossesAVoidUnchanged) {
  Problem problem = block(2, 30, 6, 0, 0, 0);
  problem.regime = Regime::transient;
  problem.time.end = 200;
  problem.sources = {{"laser", disc_beam({12, 0, 0}, {0, 1, 0}, 0), 1, gaussian_pulse}};
  problem.detectors = {{"far", {{}, 0, Side{1, true}}}};
  Experiment experiment(problem, quick_settings());
  for (const double t : {60., 131., 140., 155.})
    EXPECT_NEAR(experiment.measure(t).detectors[0].real(), gaussian_pulse(t - 30 / speed_of_light),
                1e-6);
}

} // namespace
} // namespace turbid::discontinuous
