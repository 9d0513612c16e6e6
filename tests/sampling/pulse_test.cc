#include "sampling/unscattered_light.h"

#include <turbid/base/errors.h>
#include <turbid/diffusion/diffusion.h>
#include <turbid/transport/transport.h>

#include <gmock/gmock.h>

#include <random>

namespace turbid {
namespace {

using testing::HasSubstr;

Source pulsed(std::function<double(double)> profile, std::vector<double> landmarks = {}) {
  return {"lamp", plane_beam({1, false}), 2, std::move(profile), std::move(landmarks)};
}

TEST(Pulses, KeepTheirEnergyAtAnyWidthAndTime) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> share(0, 1);
  for (int trial = 0; trial < 20; ++trial) {
    const double width = std::pow(10., -3 + 5 * share(random));
    const double middle = 10 * width + 900 * share(random);
    const Pulse bell(pulsed([=](double t) { return std::exp(-std::pow((t - middle) / width, 2)); }),
                     5000);
    EXPECT_NEAR(bell.energy(5000) / (std::sqrt(pi) * width), 2, 1e-8);
    EXPECT_NEAR(bell.energy(middle + width) / (std::sqrt(pi) * width), 1 + std::erf(1), 1e-8);
    EXPECT_NEAR(bell.duration() / width, std::sqrt(pi), 1e-3);

    const auto box = [=](double t) { return t - middle > 0 && t - middle < width ? 1 : 0; };
    EXPECT_NEAR(Pulse(pulsed(box, {middle}), 5000).energy(5000) / width, 2, 1e-8);
  }
}

TEST(Pulses, AreFoundBesideOthersAndAtTheVeryStart) {
  const auto twins = [](double t) {
    return (t < 1e-6 ? 1e6 : 0) + std::exp(-std::pow((t - 777.7777) * 1e3, 2)) * 1e3;
  };
  EXPECT_NEAR(Pulse(pulsed(twins), 2000).energy(2000), 2 * (1 + std::sqrt(pi)), 1e-8);
  const auto without_value_at_0 = [](double t) { return std::exp(-1 / t) / (t * t); };
  EXPECT_NEAR(Pulse(pulsed(without_value_at_0), 10).energy(10), 2 * std::exp(-0.1), 1e-9);
}

TEST(Pulses, ThatCannotBeResolvedAreRefused) {
  const auto refusal = [](const std::function<double(double)> &profile) {
    try {
      return std::to_string(Pulse(pulsed(profile), 100).energy(100));
    } catch (const InputError &error) {
      return error.place() + ": " + error.what();
    }
  };
  EXPECT_THAT(refusal([](double t) { return t > 200 ? 1 : 0; }),
              HasSubstr("Source lamp/Time profile: It is 0 wherever"));
  EXPECT_THAT(refusal([](double t) { return 1 / t; }), HasSubstr("faster than time"));
  EXPECT_THAT(refusal([](double t) { return std::sin(1e9 * t); }), HasSubstr("too often"));
}

Problem lit_strip() {
  Problem problem;
  problem.regime = Regime::transient;
  problem.time.end = 400;
  problem.grid = Grid(2, {3, 3, 0}, {4, 6, 1});
  problem.medium.background.absorption = uniform(0.1);
  problem.medium.background.scattering = uniform(1);
  return problem;
}

/// All light has gone by the end, and has gone where steady light of the same amount goes.
TEST(Pulses, ArriveWholeInEveryModel) {
  TransportSettings discontinuous;
  discontinuous.azimuthal_divisions = 8;
  discontinuous.tolerance = 1e-9;
  TransportSettings upwind = discontinuous;
  upwind.scheme = TransportSettings::Scheme::upwind;
  int n_cases = 0;
  Source flash = pulsed({});
  flash.is_flash = true;
  Monitor silent;
  for (const auto &model :
       {transport_model(discontinuous), transport_model(upwind), diffusion_model()})
    for (Source source : {flash, pulsed([](double t) { return t < 1e-3 ? 1e3 : 0; }),
                          pulsed([](double t) { return t > 17 && t < 17.1 ? 10 : 0; })})
      for (const Light &light : {source.light, Light(DiffuseLight{{{1, 0, 0}, 1, {}}})}) {
        source.light = light;
        SCOPED_TRACE(testing::Message() << "case " << n_cases++);
        Problem problem = lit_strip();
        const auto solver = model->set_up(problem, MPI_COMM_SELF, silent);
        const auto evolution = solver->start(source);
        const auto balance_at = [&](double time) {
          while (evolution->time() < time)
            evolution->step(time);
          return evolution->solution(time).balance();
        };
        EXPECT_NEAR(balance_at(19.3).injected.real(), 2, 1e-9);
        const Balance pulse = balance_at(400);

        Problem steady = lit_strip();
        steady.regime = Regime::stationary;
        const Balance truth =
            model->set_up(steady, MPI_COMM_SELF, silent)->solve(source)->balance();
        EXPECT_NEAR(pulse.absorbed[0].real(), truth.absorbed[0].real(), 1e-6);
        EXPECT_NEAR(pulse.escaped.real(), truth.escaped.real(), 1e-6);
      }
}

TEST(Pulses, InAFunctionAreWarnedOfIfTheStepsMissThem) {
  struct Listener : Monitor {
    void warn(const std::string &text) override { heard += text; }
    std::string heard;
  };
  TransportSettings upwind;
  upwind.scheme = TransportSettings::Scheme::upwind;
  for (const auto &model : {transport_model(), transport_model(upwind), diffusion_model()})
    for (const double width : {0.01, 20.}) {
      const auto bell = [width](const Point &, const Point &, double t) {
        return std::exp(-std::pow((t - 100.03) / width, 2));
      };
      const Problem problem = lit_strip();
      Listener listener;
      const auto solver = model->set_up(problem, MPI_COMM_SELF, listener);
      solver->start({"fields", FieldLight{{}, {}, {bell, false, true}}, 1, {}});
      EXPECT_EQ(listener.heard.find("`Volume source` changes faster") == 0, width < 1);
    }
}

TEST(RayBalance, StoresTheLightInFlightAndShowsLostRays) {
  Problem problem = lit_strip();
  problem.medium.background.scattering = uniform(0);
  const SampledProblem sampled(problem, Ranks(MPI_COMM_SELF));
  const RayBasis basis{
      [](const CellOptics &here) { return here.absorption; }, {2, {0, 1}}, {2, 1, 1}};
  const auto deposits = std::make_shared<RayDeposits>(sampled, pulsed({}), basis, 0.5);
  const auto energies = [&] {
    return UnscatteredLight(deposits, [](double delay) { return 100 - delay; }).balance();
  };
  EXPECT_NEAR(energies().stored.real(), -std::expm1(-0.3) / (0.1 * speed_of_light), 1e-9);

  for (RayDeposits::Losses &losses : deposits->losses)
    losses = {{0.9 * losses.absorbed[0]}, 0.9 * losses.escaped, 0};
  deposits->traced_power *= 0.9;
  const Balance with_gap = energies();
  EXPECT_NEAR(
      (with_gap.injected - total_absorbed(with_gap) - with_gap.escaped - with_gap.stored).real(),
      10, 1e-9);
}

} // namespace
} // namespace turbid
