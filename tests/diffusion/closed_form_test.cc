#include "diffusion/scenes.h"

#include <gtest/gtest.h>

namespace turbid::diffusion_test {
namespace {

/// A plane beam of 1 W on a thick tissue_slab(), solved exactly.
class LitSlab {
public:
  LitSlab(const Problem &problem, double frequency_in_mhz, double reflection_factor = 1) {
    const int dimension = problem.grid.dimension();
    const Complex lag(0, 2e-6 * pi * frequency_in_mhz / problem.medium.at({}).speed);
    thickness_ = problem.grid.size()[dimension - 1];
    diffusion_ = 1 / (dimension * 1.01);
    extrapolation_ = (dimension == 2 ? pi / 2 : 2) * reflection_factor * diffusion_;
    beam_decay_ = 1.01 + lag;
    decay_ = std::sqrt((0.01 + lag) / diffusion_);
    driven_ = 1. / (0.01 + lag - diffusion_ * beam_decay_ * beam_decay_);
    const Complex kz = decay_ * extrapolation_;
    echo_ = (kz - 1.) / (kz + 1.);
    forward_ = -driven_ * (1. + beam_decay_ * extrapolation_) /
               (1. + kz + (1. - kz) * echo_ * std::exp(-2. * decay_ * thickness_));
  }

  Complex fluence(double depth) const { return diffuse(depth) + std::exp(-beam_decay_ * depth); }
  Complex reflected() const { return diffuse(0) * diffusion_ / extrapolation_; }
  Complex transmitted() const { return diffuse(thickness_) * diffusion_ / extrapolation_; }

  Complex current(double depth) const {
    const Complex slope = (diffuse(depth + 1e-4) - diffuse(depth - 1e-4)) / 2e-4;
    return std::exp(-beam_decay_ * depth) - diffusion_ * slope;
  }

private:
  Complex diffuse(double depth) const {
    return driven_ * std::exp(-beam_decay_ * depth) +
           forward_ *
               (std::exp(-decay_ * depth) + echo_ * std::exp(decay_ * (depth - 2 * thickness_)));
  }

  double thickness_, diffusion_, extrapolation_;
  Complex beam_decay_, decay_, driven_, echo_, forward_;
};

TEST(DiffusionClosedForm, BeamOnASlabAtEveryFrequency) {
  for (const int dimension : {2, 3})
    for (const double frequency : {0., 200., 5000.}) {
      SCOPED_TRACE(testing::Message() << dimension << "D, " << frequency << " MHz");
      Problem problem = tissue_slab(dimension, 30, 120);
      problem.regime = frequency > 0 ? Regime::frequency : Regime::stationary;
      problem.frequency_in_mhz = frequency;
      Experiment run(problem, {2});
      const auto light = run.solve();
      const LitSlab exact(problem, frequency);

      EXPECT_LT(relative_error(run.reading(*light, 0), exact.reflected()), 1e-5);
      EXPECT_LT(relative_error(run.reading(*light, 1), exact.transmitted()), 1e-4);
      for (const double depth : {0., 0.6, 7.}) {
        Point position{};
        position[dimension - 1] = depth;
        EXPECT_LT(relative_error(run.fluence(*light, position), exact.fluence(depth)), 1e-4);
      }
      Cell cell{};
      cell[dimension - 1] = 4;
      EXPECT_LT(relative_error(light->mean_current(cell)[dimension - 1], exact.current(1.125)),
                1e-3);
      EXPECT_LT(imbalance(light->balance()), 1e-10);
    }
}

TEST(DiffusionClosedForm, FresnelSurfaceHasThePublishedFactor) {
  Problem problem = tissue_slab(3, 30, 60);
  problem.medium.background.refractive_index = 1.4;
  problem.boundary.outside_refractive_index = 1;
  Experiment run(problem, {2});
  const auto light = run.solve();
  EXPECT_LT(relative_error(run.reading(*light, 0), LitSlab(problem, 0, 2.9485).reflected()), 1e-4);
  EXPECT_EQ(run.solver->assess(false).findings,
            (std::vector<std::string>{"D = 0.33003 mm in medium.", "A = 2.9485 at the surface."}));
}

TEST(DiffusionClosedForm, VeryDimDetectorsConverge) {
  for (const double frequency : {0., 100.}) {
    Problem problem = tissue_slab(2, 300, 300, 4);
    problem.grid = Grid(2, {20, 300, 1}, {20, 300, 1});
    problem.regime = Regime::frequency;
    problem.frequency_in_mhz = frequency;
    Experiment run(problem, {2});
    const Complex exact = LitSlab(problem, frequency).transmitted();
    ASSERT_LT(std::abs(exact), 1e-18);
    EXPECT_LT(relative_error(run.reading(*run.solve(), 1), exact), 1e-3);
  }
}

TEST(DiffusionClosedForm, DiffuseLightMeetsMarshaksCondition) {
  Problem problem = tissue_slab(3, 80, 160);
  const Patch face = problem.detectors[0].patch;
  const RadianceFunction inflow{
      [](const Point &at, const Point &, double) { return at[2] == 0 ? 1 / pi : 0; }, false, false};
  problem.sources = {{"patch", DiffuseLight{face}, 1, {}}, field_source({{}, inflow, {}})};
  Experiment run(problem, {2});
  const double loss = 2 * std::sqrt(0.01 / 3.03);
  for (const int source : {0, 1})
    EXPECT_LT(relative_error(run.reading(*run.solve(source), 0), (1 - loss) / (1 + loss)), 1e-6);
}

TEST(DiffusionClosedForm, PointSourceInAnEndlessMedium) {
  Problem problem = tissue_block(3, {20, 20, 20}, {12, 12, 12});
  problem.medium.background.absorption = uniform(0.04);
  problem.boundary.mirror = {true, false, true, false, true, false};
  problem.sources = {{"eighth", PointLight{}, 0.125, {}}};
  Experiment run(problem, {2});

  const double diffusion = 1 / 3.12;
  const double decay = std::sqrt(0.04 / diffusion);
  const double strength = std::atanh(decay / 1.04) / decay;
  const Point probe{8, 6, 5};
  const double exact =
      strength * std::exp(-decay * length(probe)) / (4 * pi * diffusion * length(probe));
  EXPECT_LT(relative_error(run.fluence(*run.solve(), probe), exact), 5e-3);
}

/// The root mean square error for the fluence cos(pi x) cos(pi y) cos(pi z) + 2.
double manufactured_error(int dimension, int degree, int n_cells) {
  Problem problem = tissue_block(dimension, {1, 1, 1}, {n_cells, n_cells, n_cells});
  problem.medium.background.absorption = uniform(1);
  std::fill_n(problem.boundary.mirror.begin(), 2 * dimension, true);
  const auto wave = [](const Point &at) {
    return std::cos(pi * at[0]) * std::cos(pi * at[1]) * std::cos(pi * at[2]);
  };
  const auto source = [=](const Point &at, const Point &, double) {
    return (2 + (1 + pi * pi / 2) * wave(at)) / full_angle(dimension);
  };
  problem.sources = {field_source({{}, {}, {source, false, false}})};
  Experiment run(problem, {degree});
  const auto light = run.solve();

  const Grid &grid = problem.grid;
  double squares = 0;
  for (std::size_t i = 0; i < grid.n_cells(); ++i) {
    const Point at =
        along(grid.center(grid.cell(i)), {0.3, 0.1, 0.2 * (dimension - 2)}, 1. / n_cells);
    squares += std::norm(light->fluence(grid.cell(i), at) - 2. - wave(at));
  }
  return std::sqrt(squares / double(grid.n_cells()));
}

TEST(DiffusionOrder, IsTheDegreePlusOneInSpace) {
  for (const auto &[dimension, degree, n_cells] :
       {Cell{2, 1, 8}, Cell{2, 2, 8}, Cell{2, 3, 4}, Cell{2, 4, 4}, Cell{3, 1, 6}, Cell{3, 2, 4}})
    EXPECT_GT(std::log2(manufactured_error(dimension, degree, n_cells) /
                        manufactured_error(dimension, degree, 2 * n_cells)),
              degree + 0.9)
        << dimension << "D";
}

/// A cosine across the slab, which decays between mirrors.
Problem decaying_wave(int dimension, double step) {
  Problem problem = tissue_slab(dimension, 10, 10);
  problem.detectors.clear();
  std::fill_n(problem.boundary.mirror.begin(), 2 * dimension, true);
  problem.regime = Regime::transient;
  problem.time.end = 100;
  problem.time.step = step;
  const auto wave = [=](const Point &at, const Point &, double) {
    return std::cos(pi * at[dimension - 1] / 10) / full_angle(dimension);
  };
  problem.sources = {field_source({{wave, false, false}, {}, {}})};
  return problem;
}

TEST(DiffusionOrder, IsTwoInTime) {
  for (const int dimension : {2, 3}) {
    const double rate = speed_of_light * (0.01 + pi * pi / 100 / (dimension * 1.01));
    const auto error = [&](double step) {
      Experiment run(decaying_wave(dimension, step), {4});
      return relative_error(run.fluence(advance(*run.start(), 100), {}), std::exp(-rate * 100));
    };
    EXPECT_NEAR(std::log2(error(10) / error(5)), 2, 0.05);
    EXPECT_LT(error(5), 1e-3);
  }
}

TEST(DiffusionOrder, IsTwoInTimeWithASourceThatVaries) {
  const double rate = speed_of_light * 0.01;
  const auto error = [&](double step) {
    Problem problem = decaying_wave(2, step);
    const auto glow = [](const Point &, const Point &, double t) {
      return std::exp(-t / 20) / (2 * pi);
    };
    problem.sources = {field_source({{}, {}, {glow, false, true}})};
    Experiment run(problem);
    const double exact = speed_of_light * (std::exp(-rate * 100) - std::exp(-5)) / (0.05 - rate);
    return relative_error(run.fluence(advance(*run.start(), 100), {}), exact);
  };
  EXPECT_GT(std::log2(error(5) / error(2.5)), 1.9);
  EXPECT_LT(error(2.5), 1e-4);
}

TEST(DiffusionInTime, OneHugeStepDampsEverything) {
  Experiment run(decaying_wave(2, 1e9));
  EXPECT_LT(std::abs(run.fluence(advance(*run.start(), 1e9), {})), 1e-5);
}

TEST(DiffusionInTime, APulseHasTheSpectrumOfTheClosedForm) {
  Problem problem = tissue_slab(2, 20, 80);
  problem.regime = Regime::transient;
  problem.time.end = 3000;
  problem.sources[0].time_profile = [](double t) {
    return std::exp(-std::pow((t - 60) / 10, 2) / 2) / (10 * std::sqrt(2 * pi));
  };
  Experiment run(problem, {2});
  const auto evolution = run.start();

  const double omega = 2e-6 * pi * 1000;
  std::array<Complex, 3> spectra{};
  for (int t = 1; t <= 3000; ++t) {
    const Solution &light = advance(*evolution, t);
    const Complex turn = std::polar(1., -omega * t);
    spectra[0] += turn * run.reading(light, 0);
    spectra[1] += turn * run.reading(light, 1);
    spectra[2] += turn * run.fluence(light, {0, 1.1, 0});
    ASSERT_LT(imbalance(light.balance()), 1e-9) << t;
  }
  const LitSlab exact(problem, 1000);
  const Complex pulse = std::polar(std::exp(-50 * omega * omega), -60 * omega);
  EXPECT_LT(relative_error(spectra[0], pulse * exact.reflected()), 1e-3);
  EXPECT_LT(relative_error(spectra[1], pulse * exact.transmitted()), 2e-3);
  EXPECT_LT(relative_error(spectra[2], pulse * exact.fluence(1.1)), 1e-3);
  EXPECT_EQ(run.listener.warnings, "");
}

TEST(DiffusionInTime, APulseShorterThanAStepKeepsItsEnergy) {
  Problem problem = tissue_slab(2, 20, 20);
  problem.regime = Regime::transient;
  problem.time.end = 8000;
  problem.time.step = 40;
  problem.sources[0].time_profile = [](double t) { return t > 15 && t < 20 ? 0.2 : 0; };
  Experiment run(problem, {2});
  const Balance balance = advance(*run.start(), 8000).balance();
  const LitSlab exact(problem, 0);
  EXPECT_NEAR(balance.injected.real(), 1, 1e-12);
  EXPECT_LT(relative_error(balance.escaped, exact.reflected() + exact.transmitted()), 1e-3);
}

} // namespace
} // namespace turbid::diffusion_test
