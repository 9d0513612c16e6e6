#include "transport/upwind/conditions.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace turbid::upwind {
namespace {

/// Suprema over the medium's phase functions, each taken at its extremes of anisotropy.
struct Smoothness {
  double peak = 0;
  double polar_curvature = 0; ///< in 2D, the second derivative by the angle
  double azimuthal_curvature = 0;
  double decay = 0; ///< the least r with |c_n| <= r^n / (2 pi) for the Fourier coefficients
};

template <typename Function>
double curvature(const Function &function, double angle) {
  constexpr double offset = 1e-4;
  return std::abs(function(angle - offset) - 2 * function(angle) + function(angle + offset)) /
         (offset * offset);
}

void measure_on_circle(const PhaseFunction &law, double g, Smoothness &smoothness) {
  const auto density = [&](double angle) { return law.density(2, std::cos(angle), g); };
  constexpr int n_angles = 2000;
  for (int i = 0; i <= n_angles; ++i) {
    smoothness.peak = std::max(smoothness.peak, density(pi * i / n_angles));
    smoothness.polar_curvature =
        std::max(smoothness.polar_curvature, curvature(density, pi * i / n_angles));
  }
  for (int degree = 1; degree <= 64; ++degree)
    if (const double moment = std::abs(law.moment(2, degree, g)); moment > 1e-12)
      smoothness.decay = std::max(smoothness.decay, std::pow(moment, 1. / degree));
}

void measure_on_sphere(const PhaseFunction &law, double g, Smoothness &smoothness) {
  // The directions xi are among the points (theta, phi), which so include the peaks.
  constexpr int n_angles = 64;
  for (int k = 0; k <= n_angles / 2; k += 2) {
    const double xi_1 = std::sin(pi * k / n_angles);
    const double xi_3 = std::cos(pi * k / n_angles);
    const auto integrand = [&](double theta, double phi) {
      const double cosine = xi_1 * std::sin(theta) * std::cos(phi) + xi_3 * std::cos(theta);
      return law.density(3, std::clamp(cosine, -1., 1.), g) * std::sin(theta);
    };
    for (int i = 0; i <= 2 * n_angles; ++i)
      for (int j = 0; j <= n_angles; ++j) {
        const double theta = pi * i / (2 * n_angles);
        const double phi = pi * j / n_angles;
        smoothness.polar_curvature =
            std::max(smoothness.polar_curvature,
                     curvature([&](double angle) { return integrand(angle, phi); }, theta));
        smoothness.azimuthal_curvature =
            std::max(smoothness.azimuthal_curvature,
                     curvature([&](double angle) { return integrand(theta, angle); }, phi));
      }
  }
}

Smoothness measure_smoothness(const Scheme &scheme) {
  Smoothness smoothness;
  const std::vector<Survey::Scatterer> &scatterers = scheme.medium.survey.scatterers;
  const auto measure = scheme.quadrature.dimension == 2 ? measure_on_circle : measure_on_sphere;
  std::set<std::pair<const PhaseFunction *, double>> laws;
  for (std::size_t region = 0; region < scatterers.size(); ++region)
    if (const Survey::Scatterer &scatterer = scatterers[region]; scatterer.exists())
      for (const double g : {scatterer.lowest_anisotropy, scatterer.highest_anisotropy})
        laws.emplace(scheme.problem.medium.material(region).phase_function.get(), g);
  for (const auto &[law, g] : laws)
    measure(*law, g, smoothness);
  return smoothness;
}

const char *verdict(bool is_met) {
  return is_met ? "met" : "not met";
}

std::string divisions_needed(double least) {
  return std::isfinite(least) ? fmt::format("it needs M >= {:.2f} azimuthal divisions", least)
                              : "no number of divisions meets it, because mu* is 0";
}

std::vector<std::string> conditions_on_circle(const Smoothness &p, double mu_star, int n) {
  const double angle = 2 * pi / n;
  const double left = p.polar_curvature * angle * angle;
  const double right = 12 / pi * mu_star;
  const double for_curvature = left == 0 ? 1 : n * std::sqrt(left / right);

  const double tail = std::pow(p.decay, n);
  const double for_decay = p.decay == 0 ? 1 : std::log(mu_star / (2 + mu_star)) / std::log(p.decay);

  return {fmt::format("Second-derivative condition (sufficient for stability): max|p''| dtheta^2 = "
                      "{:.3g} against 12 mu*/pi = {:.3g}: {}; {}.",
                      left, right, verdict(left <= right), divisions_needed(for_curvature)),
          fmt::format("Analytic-kernel condition (sufficient for stability): 2 r^M/(1 - r^M) = "
                      "{:.3g} against mu* = {:.3g}, with r = {:.4g} from the first 64 Fourier "
                      "coefficients: {}; {}.",
                      2 * tail / (1 - tail), mu_star, p.decay,
                      verdict(2 * tail / (1 - tail) <= mu_star), divisions_needed(for_decay)),
          fmt::format(
              "Solvability condition (sufficient for a unique steady state): max|p| dtheta "
              "= {:.3g} against 1, and the second-derivative condition strictly: {}; {}.",
              p.peak * angle, verdict(p.peak * angle <= 1 && left < right),
              divisions_needed(mu_star > 0 ? std::max(2 * pi * p.peak, for_curvature) : infinity))};
}

std::vector<std::string> conditions_on_sphere(const Smoothness &p, double mu_star,
                                              const Divisions &divisions) {
  const double left = std::pow(pi / divisions.polar, 2) * p.polar_curvature +
                      std::pow(2 * pi / divisions.azimuthal, 2) / 2 * p.azimuthal_curvature;
  const double right = 6 / (pi * pi) * mu_star;
  const double factor = std::sqrt(left / right);
  const std::string needed =
      mu_star > 0 ? fmt::format("it needs {:.0f} polar and {:.0f} azimuthal divisions",
                                std::ceil(factor * divisions.polar),
                                std::ceil(factor * divisions.azimuthal))
                  : divisions_needed(infinity);
  return {fmt::format("Second-derivative condition (sufficient for stability): dtheta^2 "
                      "max|(p sin)_theta,theta| + dphi^2/2 max|(p sin)_phi,phi| = {:.3g} against "
                      "6 mu*/pi^2 = {:.3g}: {}; {}.",
                      left, right, verdict(left <= right), needed),
          "The analytic-kernel and solvability conditions are stated for 2D only."};
}

} // namespace

std::vector<std::string> sufficient_conditions(const Scheme &scheme, const Divisions &divisions) {
  const double mu_star = scheme.medium.survey.mu_star;
  const Smoothness smoothness = measure_smoothness(scheme);
  std::vector<std::string> findings =
      divisions.dimension == 2 ? conditions_on_circle(smoothness, mu_star, divisions.azimuthal)
                               : conditions_on_sphere(smoothness, mu_star, divisions);
  findings.emplace_back("These conditions concern the plain trapezoidal rule. They serve only to "
                        "bound the row sum, so none of them needs to be met.");
  return findings;
}

} // namespace turbid::upwind
