#include "transport/upwind/phase_basis.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace turbid::upwind {
namespace {

const ScatteringLaw henyey_greenstein_law{henyey_greenstein().get(), "Medium/Phase function"};

void expect_normalized(const Quadrature &quadrature, double g) {
  SCOPED_TRACE(testing::Message() << quadrature.n_rings << " x " << quadrature.n_azimuths
                                  << ", g = " << g);
  const DiscretePhaseFunction matrix(quadrature, henyey_greenstein_law, g, true);
  const int n = quadrature.n_azimuths;
  EXPECT_GT(*std::min_element(matrix.entries().begin(), matrix.entries().end()), 0);
  for (int from = 0; from < quadrature.size(); from += n) {
    double power = 0;
    double mean_cosine = 0;
    for (int to = 0; to < quadrature.size(); ++to) {
      const double share =
          matrix(to / n, from / n, to % n) * quadrature.weights[to] / quadrature.weights[from];
      power += share;
      mean_cosine += share * dot(quadrature.directions[to], quadrature.directions[from]);
    }
    EXPECT_NEAR(power, 1, 1e-13);
    EXPECT_NEAR(mean_cosine, g, 1e-13);
    EXPECT_NEAR(matrix.row_sum(from / n), 1, 1e-13);
  }
}

TEST(DiscretePhaseFunction, PlainRowSumOnTheCircleHasItsClosedForm) {
  for (const int n : {15, 16, 60}) {
    const double tail = std::pow(0.9, n);
    EXPECT_NEAR(
        DiscretePhaseFunction(trapezoidal_quadrature(2, 0, n), henyey_greenstein_law, 0.9, false)
            .row_sum(0),
        (1 + tail) / (1 - tail), 1e-13);
  }
}

TEST(DiscretePhaseFunction, NormalizingKeepsPowerAndMeanCosineAndSign) {
  for (const double g : {-0.99, -0.5, 0.0, 0.5, 0.9, 0.99, 0.9999})
    for (const auto rule : {trapezoidal_quadrature, gauss_quadrature}) {
      for (const int n : {2, 4, 16, 60})
        expect_normalized(rule(2, 0, n), g);
      expect_normalized(rule(3, 3, 4), g);
      expect_normalized(rule(3, 8, 16), g);
    }
}

TEST(DiscretePhaseFunction, KeepsPowerAloneIfTheMeanCosineIsOutOfReach) {
  const DiscretePhaseFunction matrix(gauss_quadrature(2, 0, 3), henyey_greenstein_law, -0.8, true);
  EXPECT_TRUE(matrix.misses_mean_cosine());
  EXPECT_NEAR(matrix.row_sum(0), 1, 1e-14);
}

TEST(DiscretePhaseFunction, LightFromAnyDirectionKeepsPowerAndMeanCosine) {
  const Quadrature quadrature = gauss_quadrature(3, 8, 16);
  const Point beam{0.36, 0.48, 0.8};
  const std::vector<double> spread = scattered_from(beam, quadrature, henyey_greenstein_law, 0.9);
  double power = 0;
  double mean_cosine = 0;
  for (int n = 0; n < quadrature.size(); ++n) {
    power += quadrature.weights[n] * spread[n];
    mean_cosine += quadrature.weights[n] * spread[n] * dot(beam, quadrature.directions[n]);
  }
  EXPECT_NEAR(power, 1, 1e-14);
  EXPECT_NEAR(mean_cosine, 0.9, 1e-11);
}

TEST(PhaseBasis, FewMatricesGiveThoseOfManyAnisotropies) {
  const Quadrature quadrature = gauss_quadrature(3, 4, 8);
  std::vector<double> anisotropies(20000);
  for (std::size_t i = 0; i < anisotropies.size(); ++i)
    anisotropies[i] = 0.95 * double(i) / double(anisotropies.size());
  for (const bool normalize : {false, true}) {
    const PhaseBasis basis(quadrature, henyey_greenstein_law, anisotropies, normalize);
    EXPECT_LT(basis.members().size(), 200U);
    for (std::size_t i = 0; i < anisotropies.size(); i += 199) {
      const DiscretePhaseFunction exact(quadrature, henyey_greenstein_law, anisotropies[i],
                                        normalize);
      for (const int turn : {0, 1, 4}) {
        double entry = 0;
        for (const auto &[member, weight] : basis.expand(anisotropies[i]))
          entry += weight * basis.members()[member](1, 1, turn);
        EXPECT_NEAR(entry, exact(1, 1, turn), 1e-12 * exact.largest_row_sum());
      }
    }
  }
}

} // namespace
} // namespace turbid::upwind
