#include "planner/ladder.h"

namespace turbid::planner {
namespace {

constexpr int most_step_levels = 16;
constexpr int most_cell_levels = 36;

/// A phase function with no larger moments beyond the mean cosine needs only degree 1.
constexpr double negligible_moment = 1e-3;

} // namespace

Ladder::Ladder(const Method &method, const Survey &survey, Grading grading, Refinement first,
               Resolution base, int n_ranks)
    : method(method), survey(survey), grading_(std::move(grading)), first_(first),
      base_(std::move(base)), n_ranks_(n_ranks) {
  first_.has_higher_moments = survey.higher_moments > negligible_moment;
  first_.is_symmetric_about_z = survey.dimension == 3 && first_.accuracy &&
                                grading_.is_uniform_along(0) && grading_.is_uniform_along(1);
}

std::optional<Resolution> Ladder::settings_at(const Levels &levels) const {
  Refinement finer = first_;
  finer.directions = levels[directions];
  finer.degree = levels[degree];
  finer.tolerance = levels[tolerance];
  return method.refined(survey.problem, finer);
}

bool Ladder::has(const Levels &levels) const {
  return levels[cells] <= most_cell_levels && levels[steps] <= most_step_levels &&
         settings_at(levels).has_value();
}

Resolution Ladder::at(const Levels &levels) const {
  Resolution resolution = settings_at(levels).value();
  const auto [lines, is_new] = lines_.try_emplace(levels[cells]);
  if (is_new)
    lines->second = grading_.lines(levels[cells], n_ranks_);
  resolution.lines = lines->second;
  resolution.step_division = method.own.step_division.value_or(1) * std::pow(1.5, levels[steps]);
  resolution.window = base_.window;
  resolution.reduces_pulses = base_.reduces_pulses;
  resolution.skipped_share = base_.skipped_share;
  return resolution;
}

/// The iteration of a model without directions is far more exact than its cells.
bool Ladder::depends_on(Cause cause) const {
  const bool is_pulse = survey.problem.regime == Regime::transient;
  if (cause == cells || cause == steps)
    return cause == cells || is_pulse;
  return settings_at({})->angle() > 0 && (cause != degree || first_.has_higher_moments);
}

bool Ladder::has_settings_to_choose() const {
  const std::array settings{directions, degree, steps};
  return std::any_of(settings.begin(), settings.end(),
                     [this](Cause cause) { return depends_on(cause) && !is_given(cause); });
}

int Ladder::n_graded_axes() const {
  int count = 0;
  for (int axis = 0; axis < survey.dimension; ++axis)
    count += grading_.is_uniform_along(axis) ? 0 : 1;
  return count;
}

bool Ladder::is_given(Cause cause) const {
  const Method::Given given = method.given();
  const bool has_steps = survey.problem.time.step || method.own.step_division;
  return ByCause<bool>{false, given.directions, given.degree, has_steps, given.tolerance}[cause];
}

} // namespace turbid::planner
