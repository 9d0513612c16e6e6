#include "transport/discontinuous/resolution.h"

#include "numerics/limits.h"
#include "transport/discontinuous/critical_angles.h"
#include "transport/discontinuous/moment_layout.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid::discontinuous {
namespace {

constexpr int max_divisions = 512;

} // namespace

bool has_lean_moments(const TransportSettings &settings, const Resolution &resolution,
                      int dimension) {
  const int degree = resolution.scattering_degree;
  return dimension == 3 &&
         degree <= std::min(highest_order(resolution.azimuthal_divisions),
                            MomentLayout::highest_lean_degree) &&
         (degree == 1 || settings.lean_moments.value_or(!settings.scattering_degree));
}

Resolution resolution_of(const TransportSettings &settings, const Problem &problem) {
  const int dimension = problem.grid.dimension();
  Resolution resolution;
  const int azimuthal_divisions = resolution.azimuthal_divisions =
      settings.azimuthal_divisions.value_or(dimension == 2 ? 96 : 16);
  const int polar_divisions = resolution.polar_divisions =
      dimension == 2 ? 1 : settings.polar_divisions.value_or(8);
  resolution.tolerance =
      settings.tolerance.value_or(problem.regime == Regime::transient ? 1e-4 : 1e-5);
  if (azimuthal_divisions < 4 || azimuthal_divisions % 2 != 0 ||
      azimuthal_divisions > max_divisions)
    throw InputError("Transport/Azimuthal divisions",
                     fmt::format("The linear discontinuous scheme needs the mirror image of every "
                                 "direction. Give an even number from 4 to {}.",
                                 max_divisions));
  const int n_rings = polar_divisions - (is_trapezoidal(settings) ? 1 : 0);
  if (dimension == 3 && (n_rings < 2 || polar_divisions > max_divisions))
    throw InputError("Transport/Polar divisions",
                     fmt::format("Give a number from {} to {}.", is_trapezoidal(settings) ? 3 : 2,
                                 max_divisions));

  const int around = highest_order(azimuthal_divisions);
  const int highest = dimension == 2 ? around : std::min(n_rings - 1, 63);
  const int usual = dimension == 2 ? std::min(azimuthal_divisions / 4 - 1, 7)
                                   : std::min({around, polar_divisions / 2 - 1, 7});
  const int scattering_degree = resolution.scattering_degree =
      settings.scattering_degree.value_or(std::max(1, usual));
  if (scattering_degree < 1 || scattering_degree > highest)
    throw InputError(
        "Transport/Scattering degree",
        fmt::format("These directions allow a degree from 1 to {}. Choose one of those, "
                    "or give more divisions.",
                    highest));

  resolution.has_lean_moments = has_lean_moments(settings, resolution, dimension);
  resolution.trapping_index = trapping_index(problem);

  check_stopping("Transport", resolution.tolerance, max_sweeps(settings));
  if (settings.iteration == TransportSettings::Iteration::time_marching &&
      problem.regime != Regime::transient)
    throw InputError("Transport/Solver", "Time marching belongs to the upwind scheme. Set Solver = "
                                         "krylov, or Scheme = upwind.");
  return resolution;
}

Ordinates ordinates_of(const TransportSettings &settings, const Resolution &resolution,
                       int dimension) {
  const auto rule = is_trapezoidal(settings) ? trapezoidal_quadrature : octant_gauss_quadrature;
  return {rule(dimension, resolution.polar_divisions, resolution.azimuthal_divisions),
          resolution.scattering_degree, resolution.trapping_index};
}

} // namespace turbid::discontinuous
