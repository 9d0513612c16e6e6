#include "planner/search_report.h"

#include "regimes/resolved_model.h"

#include <fmt/format.h>

namespace turbid::planner {
namespace {

std::string remedy_for(Search::Obstacle obstacle) {
  switch (obstacle) {
  case Search::Obstacle::given:
    return "which the input fixes. Leave that unset, or ask for less";
  case Search::Obstacle::highest_level:
    return "which can be refined no further. Ask for less";
  case Search::Obstacle::no_convergence:
    return "and refining does not help: the light is singular there, or jumps. Widen the source "
           "or the pulse, or move the reading";
  case Search::Obstacle::work:
    return "and refining that would take too long. Ask for less, or fix a finer resolution by hand";
  default:
    return "which the memory at hand does not let be finer. Use more machines with mpirun, a "
           "smaller domain or mirrors, or ask for less";
  }
}

/// Readings that are off for one cause.
struct Culprits {
  void add(const std::string &name, double size) {
    if (std::find(names.begin(), names.end(), name) == names.end())
      names.push_back(name);
    worst = std::max(worst, size);
  }

  std::string text() const {
    constexpr std::size_t most = 6;
    const std::size_t n = std::min(most, names.size());
    return fmt::format("{}{}", fmt::join(names.data(), names.data() + n, ", "),
                       names.size() > n ? fmt::format(" and {} more", names.size() - n) : "");
  }

  std::vector<std::string> names;
  double worst = 0;
};

template <typename Size>
Cause largest(const Size &size) {
  return *std::max_element(causes.begin(), causes.end(),
                           [&](Cause a, Cause b) { return size(a) < size(b); });
}

} // namespace

std::string describe_cells(const RectilinearGrid &grid) {
  double widest = 0;
  for (int axis = 0; axis < grid.dimension(); ++axis)
    for (int i = 0; i < grid.cells()[axis]; ++i)
      widest = std::max(widest, grid.width(axis, i));
  return fmt::format(
      "{} cells from {:.2g} to {:.3g} mm wide",
      fmt::join(grid.cells().begin(), grid.cells().begin() + grid.dimension(), " x "),
      grid.smallest_width(), widest);
}

std::string describe(const Method &method, const Problem &problem, const Resolution &resolution) {
  std::string text = describe_cells(grid_of(problem, resolution));
  for (const auto &[key, value] : method.keys(resolution))
    text += fmt::format(", {} = {}", key, value);
  if (problem.regime == Regime::transient)
    text += fmt::format(", Step division = {:.3g}", resolution.step_division);
  return text;
}

void report_search(const Search &search, const Trials &trials, double accuracy, Monitor &monitor) {
  const Ladder &ladder = trials.ladder;
  monitor.note(
      fmt::format("Chose, in {} trials: {}.", trials.count(),
                  describe(ladder.method, ladder.survey.problem, ladder.at(search.levels()))));
  const ErrorEstimate &estimate = search.estimate();
  const auto relative = [&](std::size_t i) { return estimate.error(i) / estimate.scale(i); };
  std::map<std::pair<Cause, Search::Obstacle>, Culprits> beyond;
  std::size_t worst = 0;
  for (std::size_t i = 0; i < trials.list.size(); ++i) {
    worst = relative(i) > relative(worst) ? i : worst;
    if (!(relative(i) > accuracy))
      continue;
    const Cause cause = largest([&](Cause c) {
      return std::pair(search.obstacle(i, c).has_value(), estimate.error(i, c));
    });
    beyond[{cause, search.obstacle(i, cause).value_or(Search::Obstacle::memory)}].add(
        trials.list.name(i), relative(i) * trials.list.slack(i));
  }
  if (beyond.empty() && relative(worst) > 0)
    monitor.note(
        fmt::format("The largest error is {:.2g} %, for {}, mostly from {}.",
                    100 * relative(worst) * trials.list.slack(worst), trials.list.name(worst),
                    cause_names[largest([&](Cause c) { return estimate.error(worst, c); })]));
  for (const auto &[limit, culprits] : beyond)
    monitor.warn(
        fmt::format("The accuracy of {:g} % is out of reach for {}, which reached {:.3g} %. "
                    "It is limited by {}, {}.",
                    100 * accuracy, culprits.text(), std::ceil(100 * culprits.worst),
                    cause_names[limit.first], remedy_for(limit.second)));
}

/// It names no sizes, so that the same warning at many wavelengths is one.
void report_errors(const Estimate &estimate, const ReadingList &list, const Source &source,
                   const Readings &readings, const std::string &section, Monitor &monitor) {
  constexpr double worth_a_warning = 0.1;
  Readings exact = estimate.limits;
  exact.resize(list.size());
  const std::vector<double> scales = list.held_scales(source, exact);
  ByCause<Culprits> culprits;
  for (std::size_t i = 0; i < estimate.limits.size(); ++i) {
    ByCause<Complex> parts{readings[i] - exact[i]};
    const bool is_known = readings[i] != 0. || i < list.first_time_of_flight();
    if (!is_known || !(std::abs(parts[cells]) >
                       std::max(worth_a_warning * scales[i],
                                0.7 * worth_a_warning * scales[i] + estimate.margins[i])))
      continue;
    for (const Cause cause : {directions, degree, steps, tolerance})
      parts[cells] -= parts[cause] = estimate.shifts[cause][i];
    culprits[largest([&](Cause c) { return std::abs(parts[c]); })].add(list.name(i), 0);
  }
  const ByCause<std::string> remedies{"use smaller cells", "raise the divisions in " + section,
                                      "raise " + section + "/Scattering degree and the divisions",
                                      "give a shorter Time/Step",
                                      "lower " + section + "/Tolerance"};
  for (const Cause cause : causes)
    if (!culprits[cause].names.empty())
      monitor.warn(fmt::format("More than 10 % off, because of {}: {}. The tables give each error. "
                               "Set Accuracy, or {}.",
                               cause_names[cause], culprits[cause].text(), remedies[cause]));
}

} // namespace turbid::planner
