#include "transport/upwind/stability.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace turbid::upwind {
namespace {

constexpr int most_azimuthal_divisions = 4096;
constexpr int most_polar_divisions = 256;

/// A normalized row sum is 1 only to within this.
constexpr double row_sum_rounding = 1e-12;

/// Four digits, rounded down, so that the printed value still meets its bound.
double rounded_down(double value) {
  const double unit = std::pow(10, std::floor(std::log10(value)) - 3);
  return std::floor(value / unit * (1 + 1e-14)) * unit;
}

/// Row sums stray furthest from 1 at the extremes of the anisotropy.
bool keeps_light_from_growing(const Scheme &scheme, const Divisions &divisions) {
  const Quadrature quadrature = divisions.quadrature();
  const std::vector<Survey::Scatterer> &scatterers = scheme.medium.survey.scatterers;
  for (std::size_t region = 0; region < scatterers.size(); ++region) {
    const Survey::Scatterer &scatterer = scatterers[region];
    const ScatteringLaw law = scattering_law(scheme.problem.medium, region);
    if (scatterer.exists())
      for (const double g : std::set{scatterer.lowest_anisotropy, scatterer.highest_anisotropy})
        if (DiscretePhaseFunction(quadrature, law, g, false).largest_row_sum() >
            1 + scatterer.mu_star + row_sum_rounding)
          return false;
  }
  return true;
}

std::optional<Divisions> find_sufficient_divisions(const Scheme &scheme, const Divisions &given) {
  const int limit = given.dimension == 2 ? most_azimuthal_divisions
                                         : std::min(256, 128 * given.azimuthal / given.polar);
  const auto will_do = [&](int n) { return keeps_light_from_growing(scheme, given.scaled_to(n)); };
  int too_few = given.azimuthal;
  int enough = too_few;
  do {
    if (enough >= limit)
      return {};
    too_few = std::exchange(enough, std::min(2 * enough, limit));
  } while (!will_do(enough));
  while (enough - too_few > 1) {
    const int middle = (too_few + enough) / 2;
    (will_do(middle) ? enough : too_few) = middle;
  }
  return given.scaled_to(enough);
}

} // namespace

Divisions::Divisions(const TransportSettings &settings, int space_dimension)
    : rule(settings.quadrature), dimension(space_dimension),
      polar(settings.polar_divisions.value_or(8)),
      azimuthal(settings.azimuthal_divisions.value_or(dimension == 2 ? 32 : 16)) {
  if (azimuthal < 2 || azimuthal > most_azimuthal_divisions)
    throw InputError("Transport/Azimuthal divisions",
                     fmt::format("The upwind scheme takes 2 to {}.", most_azimuthal_divisions));
  if (dimension == 3 && (polar < 2 || polar > most_polar_divisions))
    throw InputError("Transport/Polar divisions",
                     fmt::format("The upwind scheme takes 2 to {}.", most_polar_divisions));
}

Quadrature Divisions::quadrature() const {
  return rule == TransportSettings::Quadrature::gauss
             ? gauss_quadrature(dimension, polar, azimuthal)
             : trapezoidal_quadrature(dimension, polar, azimuthal);
}

int Divisions::n_rings() const {
  if (dimension == 2)
    return 1;
  return rule == TransportSettings::Quadrature::gauss ? polar : polar - 1;
}

Divisions Divisions::scaled_to(int n_azimuths) const {
  Divisions scaled = *this;
  scaled.azimuthal = n_azimuths;
  if (dimension == 3)
    scaled.polar = (polar * n_azimuths + azimuthal - 1) / azimuthal;
  return scaled;
}

std::string Divisions::describe() const {
  return dimension == 2 ? fmt::format("{} azimuthal divisions", azimuthal)
                        : fmt::format("{} polar and {} azimuthal divisions", polar, azimuthal);
}

double cfl_number(const Scheme &scheme, double step) {
  const Grid &grid = scheme.lattice.grid;
  double number = 0;
  for (int axis = 0; axis < grid.dimension(); ++axis)
    number += scheme.medium.survey.top_speed * step / grid.spacing(axis);
  return number;
}

double choose_step(const Scheme &scheme) {
  const Schedule &schedule = scheme.problem.time;
  if (schedule.step)
    return *schedule.step;
  const double stable = 1 / cfl_number(scheme, 1);
  if (scheme.problem.regime != Regime::transient)
    return stable;
  const double longest =
      std::min(stable, 0.04 / scheme.medium.survey.top_collision_rate / schedule.refinement);
  // A short run still gets a hundred steps.
  const double interval =
      std::min(schedule.end, schedule.sampling_interval.value_or(schedule.end / 100));
  return interval / std::ceil(interval / longest);
}

void check_step(const Scheme &scheme, double step) {
  if (!(step > 0))
    throw InputError("Time/Step", "Give a step above 0, or leave it unset.");
  const double number = cfl_number(scheme, step);
  if (number > 1 + 1e-12)
    throw InputError(
        "Time/Step",
        fmt::format("{:g} ps breaks the CFL condition: the CFL number is {:.4g}, and "
                    "must not pass 1. Use a step of at most {:g} ps, or leave it unset.",
                    step, number, rounded_down(step / number)));
  if (scheme.problem.regime == Regime::transient && scheme.problem.time.end / step > 1e12)
    throw InputError("Time/End", fmt::format("It takes more than 1e12 steps of {:g} ps to get "
                                             "there. Choose an earlier end.",
                                             step));
}

void check_scattering_sum(const Scheme &scheme, const Divisions &divisions) {
  const Survey &survey = scheme.medium.survey;
  if (survey.row_sum_excess <= row_sum_rounding)
    return;
  const std::optional<Divisions> sufficient = find_sufficient_divisions(scheme, divisions);
  throw InputError(
      "Transport/Azimuthal divisions",
      fmt::format("With {} the scattering sum reaches {}, more than 1 + mu* = {}, so the solution "
                  "could grow without bound. Set Normalize scattering = true{}.",
                  divisions.describe(), format_factor(survey.largest_row_sum),
                  format_factor(1 + survey.mu_star),
                  sufficient ? ", or use " + sufficient->describe() : ""));
}

bool absorbs_everywhere(const Survey &survey) {
  return survey.least_net_absorption > row_sum_rounding * survey.top_extinction;
}

double contraction_factor(const Scheme &scheme, double step) {
  const NodalMedium &medium = scheme.medium;
  if (!absorbs_everywhere(medium.survey))
    return 1;
  double factor = 0;
  for (std::size_t slot = 0; slot < medium.speed.size(); ++slot)
    if (const double path = medium.speed[slot] * step; path > 0)
      factor =
          std::max(factor, (1 + path * medium.scattering_gain[slot]) /
                               (1 + path * (medium.absorption[slot] + medium.scattering[slot])));
  return scheme.ranks.max(factor);
}

std::string format_factor(double factor) {
  const double distance = std::abs(factor - 1);
  if (distance < row_sum_rounding)
    return "1";
  return fmt::format("{:.{}f}", factor, std::max(4, 3 - int(std::floor(std::log10(distance)))));
}

} // namespace turbid::upwind
