#include "transport/discontinuous/method.h"

#include "numerics/limits.h"
#include "sampling/output_times.h"
#include "transport/discontinuous/cost.h"
#include "transport/discontinuous/discrete_transport.h"

#include <fmt/core.h>

namespace turbid::discontinuous {
namespace {

/// Steps along 1, 2, 3, 4, 6, 8, 12, 16, ... times a unit, each by a third or more.
int climb(int number, int unit, int n_steps) {
  for (int power = 1; n_steps > 0 && number < 4096; power *= 2)
    for (const int rung : {power * unit, 3 * power / 2 * unit})
      if (n_steps > 0 && 10 * rung >= 13 * number) {
        number = rung;
        --n_steps;
      }
  return number;
}

class DiscontinuousMethod : public Method {
public:
  explicit DiscontinuousMethod(const TransportSettings &settings)
      : Method("Transport", settings.resolution), settings_(settings) {}

  Resolution settings(const Problem &problem) const override {
    return resolution_of(settings_, problem);
  }

  std::optional<Resolution> refined(const Problem &problem,
                                    const Refinement &steps) const override {
    const int dimension = problem.grid.dimension();
    Resolution finer = resolution_of(first_choice(dimension, steps), problem);
    const bool keeps_azimuths = steps.is_symmetric_about_z && !given().directions;
    const int around = finer.azimuthal_divisions =
        climb(finer.azimuthal_divisions, 4, keeps_azimuths ? 0 : steps.directions);
    if (dimension == 3)
      finer.polar_divisions = climb(finer.polar_divisions, 2, steps.directions);
    finer.scattering_degree = climb(finer.scattering_degree + 1, 2, steps.degree) - 1;
    finer.has_lean_moments = has_lean_moments(settings_, finer, dimension);
    finer.tolerance /= std::pow(30, steps.tolerance);

    // Beyond this degree, the directions integrate the products of harmonics too poorly.
    const int sound_degree = dimension == 2 ? 3 * around / 8 - 1
                                            : std::min({keeps_azimuths ? 47 : around / 2 - 1,
                                                        3 * finer.polar_divisions / 4 - 1, 47});
    const bool exists = (steps.degree == 0 || finer.scattering_degree <= sound_degree) &&
                        (steps.directions == 0 || around <= (dimension == 2 ? 512 : 192)) &&
                        finer.polar_divisions <= 512 &&
                        (steps.tolerance == 0 || finer.tolerance > 1e-13);
    return exists ? std::optional(finer) : std::nullopt;
  }

  Given given() const override {
    return {settings_.azimuthal_divisions || settings_.polar_divisions,
            settings_.scattering_degree.has_value(), settings_.tolerance.has_value()};
  }

  KeyValues keys(const Resolution &resolution) const override {
    KeyValues keys{{"Azimuthal divisions", std::to_string(resolution.azimuthal_divisions)}};
    if (resolution.polar_divisions > 1)
      keys.emplace_back("Polar divisions", std::to_string(resolution.polar_divisions));
    keys.emplace_back("Scattering degree", std::to_string(resolution.scattering_degree));
    if (resolution.has_lean_moments)
      keys.emplace_back("Lean moments", "true");
    keys.emplace_back("Tolerance", fmt::format("{}", resolution.tolerance));
    return keys;
  }

  Cost cost(const Body &body, const Resolution &resolution) const override {
    return estimate_cost(settings_, resolution, body);
  }

  void check_size(const Body &body, const Resolution & /*resolution*/, int n_ranks) const override {
    check_matrix_size(body.grid.equal_cells(), 1, body.grid.dimension() == 2 ? 9 : 27, n_ranks);
  }

  std::unique_ptr<DiscreteModel> discretize(const Body &body, const Resolution &resolution,
                                            Complex /*rate*/, const Ranks &ranks,
                                            Monitor &monitor) const override {
    const int dimension = body.grid.dimension();
    return std::make_unique<DiscreteTransport>(body, resolution,
                                               ordinates_of(settings_, resolution, dimension),
                                               max_sweeps(settings_), ranks, monitor);
  }

private:
  /// The least that is likely to reach an accuracy, for all that was left unset.
  TransportSettings first_choice(int dimension, const Refinement &steps) const {
    TransportSettings start = settings_;
    if (!steps.accuracy)
      return start;
    // The iteration holds readings to the root of its tolerance.
    start.tolerance = start.tolerance.value_or(
        std::clamp(1 / round_number_above(16 / std::pow(*steps.accuracy, 2)), 1e-10, 1e-4));
    if (!steps.has_higher_moments)
      start.scattering_degree = start.scattering_degree.value_or(1);
    if (given().directions)
      return start;
    const int n_moments = start.scattering_degree.value_or(0) + 1;
    start.azimuthal_divisions = std::max(dimension == 2 ? 32 : 16, 4 * n_moments);
    start.polar_divisions = std::max(8, 2 * n_moments);
    // One azimuth in each quadrant is then exact, and eight rings cost no more than one.
    if (steps.is_symmetric_about_z) {
      start.azimuthal_divisions = 4;
      start.polar_divisions = std::max(16, 2 * n_moments);
      start.scattering_degree = start.scattering_degree.value_or(7);
    }
    return start;
  }

  TransportSettings settings_;
};

} // namespace

std::shared_ptr<const Method> make_method(const TransportSettings &settings) {
  return std::make_shared<DiscontinuousMethod>(settings);
}

} // namespace turbid::discontinuous
