#include "transport/discontinuous/model.h"

#include "numerics/limits.h"
#include "sampling/output_times.h"
#include "transport/discontinuous/cost.h"
#include "transport/discontinuous/discontinuous_solver.h"
#include "transport/discontinuous/evolution.h"

#include <fmt/core.h>

namespace turbid::discontinuous {
namespace {

using accuracy::Cause;

/// A phase function with no larger moments beyond the mean cosine needs only degree 1.
constexpr double negligible_moment = 1e-3;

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

class DiscontinuousModel : public accuracy::RefinableModel {
public:
  explicit DiscontinuousModel(const TransportSettings &settings, bool is_thrifty = false)
      : RefinableModel("Transport", settings.resolution), settings_(settings),
        is_thrifty_(is_thrifty) {}

  std::unique_ptr<Solver> set_up_on(const Body &body, const Ranks &ranks,
                                    Monitor &monitor) const override {
    check_matrix_size(body.grid.equal_cells(), 1, body.grid.dimension() == 2 ? 9 : 27,
                      ranks.size());
    return std::make_unique<DiscontinuousSolver>(Resolution(settings_, body.problem, is_thrifty_),
                                                 body, ranks.communicator(),
                                                 exciter_for(body, ranks, monitor), monitor);
  }

  accuracy::Cost cost_on(const Body &body) const override {
    return estimate_cost({settings_, body.problem, is_thrifty_}, body);
  }

  std::shared_ptr<const RefinableModel> refined(const accuracy::Survey &survey,
                                                const accuracy::Levels &levels,
                                                std::optional<double> wanted) const override {
    const Resolution first(wanted ? start_for(survey, *wanted) : settings_, survey.problem);
    TransportSettings finer = settings_;
    finer.azimuthal_divisions = climb(first.azimuthal_divisions, 4, levels[Cause::directions]);
    finer.polar_divisions = climb(first.polar_divisions, 2, levels[Cause::directions]);
    finer.scattering_degree = climb(first.scattering_degree + 1, 2, levels[Cause::degree]) - 1;
    // A check of given settings looks for gross errors alone.
    const double loosest =
        wanted ? first.iteration.tolerance : std::max(first.iteration.tolerance, 1e-5);
    finer.tolerance = loosest / std::pow(30, levels[Cause::tolerance]);

    // Beyond this degree, the directions integrate the products of harmonics too poorly.
    const int around = *finer.azimuthal_divisions;
    const int sound_degree =
        survey.dimension == 2
            ? 3 * around / 8 - 1
            : std::min(3 * std::min(around / 2, *finer.polar_divisions) / 4 - 1, 31);
    const bool exists = (levels[Cause::degree] == 0 || *finer.scattering_degree <= sound_degree) &&
                        (levels[Cause::directions] == 0 ||
                         *finer.azimuthal_divisions <= (survey.dimension == 2 ? 512 : 192)) &&
                        *finer.polar_divisions <= 512 &&
                        (levels[Cause::tolerance] == 0 || *finer.tolerance > 1e-13);
    return exists ? std::make_shared<DiscontinuousModel>(finer, is_thrifty_) : nullptr;
  }

  std::shared_ptr<const RefinableModel> thrifty() const override {
    return std::make_shared<DiscontinuousModel>(settings_, !settings_.scattering_degree);
  }

  bool depends_on(Cause cause, const accuracy::Survey &survey) const override {
    return cause != Cause::degree || survey.higher_moments > negligible_moment;
  }

  bool is_given(Cause cause) const override {
    if (cause == Cause::directions)
      return settings_.azimuthal_divisions || settings_.polar_divisions;
    return cause == Cause::degree ? settings_.scattering_degree.has_value()
                                  : settings_.tolerance.has_value();
  }

  /// A degree that is given keeps all its moments at every node.
  std::shared_ptr<const RefinableModel> as_first_released(const Problem &problem) const override {
    TransportSettings given = settings_;
    given.scattering_degree = Resolution(settings_, problem).scattering_degree;
    return std::make_shared<DiscontinuousModel>(given);
  }

  accuracy::KeyValues keys(const Problem &problem) const override {
    const Resolution resolution(settings_, problem);
    accuracy::KeyValues keys{
        {"Azimuthal divisions", std::to_string(resolution.azimuthal_divisions)}};
    if (resolution.dimension == 3)
      keys.emplace_back("Polar divisions", std::to_string(resolution.polar_divisions));
    keys.emplace_back("Scattering degree", std::to_string(resolution.scattering_degree));
    keys.emplace_back("Tolerance", fmt::format("{}", resolution.iteration.tolerance));
    return keys;
  }

  accuracy::Coarseness coarseness(const Problem &problem) const override {
    const Resolution resolution(settings_, problem);
    const double between_rings = resolution.dimension == 3 ? pi / resolution.polar_divisions : 0;
    return {1, std::max(2 * pi / resolution.azimuthal_divisions, between_rings),
            longest_step(problem.time, step_budget), resolution.iteration.tolerance};
  }

private:
  /// The least that is likely to do, for all that was left unset.
  TransportSettings start_for(const accuracy::Survey &survey, double wanted) const {
    TransportSettings start = settings_;
    // The iteration holds readings to the root of its tolerance.
    start.tolerance = start.tolerance.value_or(
        std::clamp(1 / round_number_above(16 / (wanted * wanted)), 1e-10, 1e-4));
    if (!depends_on(Cause::degree, survey))
      start.scattering_degree = start.scattering_degree.value_or(1);
    if (is_given(Cause::directions))
      return start;
    const int n_moments = start.scattering_degree.value_or(0) + 1;
    start.azimuthal_divisions = std::max(survey.dimension == 2 ? 32 : 16, 4 * n_moments);
    start.polar_divisions = std::max(8, 2 * n_moments);
    return start;
  }

  TransportSettings settings_;
  bool is_thrifty_;
};

} // namespace

std::shared_ptr<const Model> make_model(const TransportSettings &settings) {
  return std::make_shared<DiscontinuousModel>(settings);
}

} // namespace turbid::discontinuous
