#include "accuracy/search.h"

#include <fmt/core.h>

namespace turbid::accuracy {
namespace {

constexpr int pilot_distance = 2;
constexpr int lowest_cell_level = -4;

/// The cells' error is the larger of these shares of the last change, and of the last two. At
/// second order the true shares are 0.8 and 0.25. The second covers a change that is small by luck.
constexpr double share_of_last_change = 1;
constexpr double share_of_last_two = 0.3;

/// The error of a setting, over the change that the next level brings; at second order, 1.8. And
/// over the change that led to this level, again for luck.
constexpr ByCause<double> per_next_change{0, 2, 2, 2, 1.2};
constexpr ByCause<double> per_last_change{0, 0.3, 0.3, 0.3, 0};

/// Before fine grids are tried, the settings must leave them the rest of the accuracy.
constexpr double share_for_settings = 0.55;

} // namespace

Search::Search(Trials &trials, const Goal &goal, Monitor &monitor)
    : trials_(trials), goal_(goal), monitor_(monitor) {
  errors_.fill(std::vector<double>(trials.list.size()));
  for (const Cause cause : causes) {
    const bool is_given = cause == steps ? trials.survey.problem.time.step.has_value() ||
                                               trials.model.own.step_division != 1
                                         : cause != cells && trials.model.is_given(cause);
    if (is_given && goal.keeps_given)
      obstacles_[cause] = Obstacle::given;
  }
}

bool Search::is_active(Cause cause) const {
  if (cause == steps)
    return trials_.survey.problem.regime == Regime::transient;
  return cause != cells && trials_.model.depends_on(cause, trials_.survey);
}

/// A higher degree may need more directions.
std::optional<Levels> Search::finer(Levels levels, Cause cause) const {
  ++levels[cause];
  for (int more = 0; cause == degree && more < 3 && !trials_.exists(levels); ++more)
    ++levels[directions];
  return trials_.exists(levels) ? std::optional(levels) : std::nullopt;
}

std::optional<Search::Obstacle> Search::obstacle_to(const std::vector<Levels> &trials) const {
  double work = work_;
  for (const Levels &levels : trials) {
    if (trials_.has_solved(levels))
      continue;
    const Cost cost = trials_.cost(levels);
    if (cost.memory + cost.sensitivity_memory > goal_.memory)
      return Obstacle::memory;
    work += cost.work;
  }
  return work > goal_.work ? std::optional(Obstacle::work) : std::nullopt;
}

void Search::measure(Cause cause, const Levels &coarse, const Levels &fine) {
  for (const Levels &levels : {coarse, fine})
    work_ += trials_.has_solved(levels) ? 0 : trials_.cost(levels).work;
  const Readings &before = trials_.readings(coarse);
  Readings by = trials_.readings(fine);
  for (std::size_t i = 0; i < by.size(); ++i)
    by[i] -= before[i];
  changes_[cause][coarse[cause]] = {coarse, std::move(by)};
}

double Search::size_of_change(std::size_t reading, Cause cause, int from) const {
  const auto change = changes_[cause].find(from);
  return change == changes_[cause].end() ? 0 : std::abs(change->second.by[reading]);
}

bool Search::estimate_settings() {
  const Levels pilot = with(levels_, cells, levels_[cells] - pilot_distance);
  for (const Cause cause : causes) {
    if (!is_active(cause))
      continue;
    const int level = levels_[cause];
    const auto known = changes_[cause].find(level);
    const std::optional<Levels> fine = finer(pilot, cause);
    if (fine && (known == changes_[cause].end() || known->second.from[cells] < pilot[cells])) {
      if (!obstacle_to({with(*fine, cause, level), *fine}))
        measure(cause, with(*fine, cause, level), *fine);
      else if (changes_[cause].empty())
        return false;
    }
    const bool knows_next = changes_[cause].count(level) > 0;
    for (std::size_t i = 0; i < errors_[cause].size(); ++i)
      errors_[cause][i] =
          std::max(per_next_change[cause] * size_of_change(i, cause, level),
                   (knows_next ? per_last_change[cause] : 1) * size_of_change(i, cause, level - 1));
  }
  return true;
}

bool Search::estimate_cells() {
  const int level = levels_[cells];
  for (int from = level - 2; from < level; ++from) {
    if (changes_[cells].count(from) > 0)
      continue;
    const std::vector<Levels> pair{with(levels_, cells, from), with(levels_, cells, from + 1)};
    if (obstacle_to(pair))
      return false;
    measure(cells, pair[0], pair[1]);
    finest_solved_ = pair[1];
  }
  for (std::size_t i = 0; i < errors_[cells].size(); ++i) {
    const double last = size_of_change(i, cells, level - 1);
    errors_[cells][i] = std::max(share_of_last_change * last,
                                 share_of_last_two * (last + size_of_change(i, cells, level - 2)));
  }
  return true;
}

void Search::predict_readings() {
  readings_ = trials_.readings(finest_solved_);
  for (const Cause cause : causes)
    for (int from = finest_solved_[cause]; from < levels_[cause] && cause != cells; ++from)
      if (const auto change = changes_[cause].find(from); change != changes_[cause].end())
        for (std::size_t i = 0; i < readings_.size(); ++i)
          readings_[i] += change->second.by[i];
  scales_ = trials_.list.scales(readings_);
}

/// As at a probe on a pencil beam, where the fluence is infinite.
bool Search::stalls(std::size_t reading, Cause cause) const {
  const int last = levels_[cause] - (cause == cells ? 1 : 0);
  const auto size = [&](int from) { return size_of_change(reading, cause, from); };
  return (cause == cells || cause == steps) && last >= (cause == cells ? 1 : 4) &&
         size(last) + size(last - 1) > 0.9 * (size(last - 2) + size(last - 3)) &&
         size(last) > 2 * goal_.accuracy * scales_[reading];
}

std::optional<Search::Obstacle> Search::obstacle(std::size_t reading, Cause cause) const {
  if (obstacles_[cause])
    return obstacles_[cause];
  return stalls(reading, cause) ? std::optional(Obstacle::no_convergence) : std::nullopt;
}

/// The largest cause of the reading that is furthest from its goal. What cannot be refined sets a
/// floor, and the other causes need not go far below that.
std::optional<Cause> Search::limiting_cause(bool with_cells) const {
  std::optional<Cause> limiting;
  double worst = 1;
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    double fixed = 0;
    double open = 0;
    Cause largest = cells;
    double of_largest = 0;
    for (const Cause cause : causes) {
      const double part = errors_[cause][i];
      if (obstacle(i, cause)) {
        fixed += part;
      } else if (cause != cells || with_cells) {
        open += part;
        largest = part > of_largest ? cause : largest;
        of_largest = std::max(of_largest, part);
      }
    }
    const double wanted = goal_.accuracy * scales_[i];
    const double allowed = fixed < 0.8 * wanted ? wanted - fixed : std::max(wanted, fixed) / 2;
    if (const double excess = open / (allowed * (with_cells ? 1 : share_for_settings));
        excess > worst) {
      worst = excess;
      limiting = largest;
    }
  }
  return limiting;
}

bool Search::run() {
  const auto first_trials = [this] {
    std::vector<Levels> trials{levels_, with(levels_, cells, levels_[cells] - 1)};
    trials.resize(2 + 2 * causes.size(), with(levels_, cells, levels_[cells] - pilot_distance));
    return trials;
  };
  while (obstacle_to(first_trials()))
    if (--levels_[cells] < lowest_cell_level + pilot_distance)
      return false;
  finest_solved_ = with(levels_, cells, levels_[cells] - pilot_distance);
  trials_.readings(finest_solved_);

  for (bool has_cells = false;;) {
    if (!estimate_settings())
      return false;
    predict_readings();
    std::optional<Cause> cause = has_cells ? std::nullopt : limiting_cause(false);
    if (!cause) {
      // Finer settings may have left no room for the grid.
      if (!estimate_cells()) {
        obstacles_[cells] = obstacle_to({levels_}).value_or(Obstacle::work);
        if (--levels_[cells] < lowest_cell_level + pilot_distance)
          return false;
        continue;
      }
      has_cells = true;
      predict_readings();
      cause = limiting_cause(true);
    }
    if (!cause)
      return true;

    const std::optional<Levels> next = finer(levels_, *cause);
    if (!next)
      obstacles_[*cause] = Obstacle::highest_level;
    else if (*cause == degree && (*next)[directions] > levels_[directions] &&
             obstacles_[directions])
      obstacles_[*cause] = obstacles_[directions];
    else if (*cause != cells && changes_[*cause].count(levels_[*cause]) == 0)
      obstacles_[*cause] = std::isinf(goal_.work) ? Obstacle::memory : Obstacle::work;
    else if (const auto obstacle = obstacle_to({*next}))
      obstacles_[*cause] = obstacle;
    else {
      levels_ = *next;
      has_cells = has_cells && *cause != cells;
      if (getenv("TURBID_DEBUG"))
        fmt::print("raise {} -> {} {} {} {} {}\n", cause_names[*cause], levels_[0], levels_[1],
                   levels_[2], levels_[3], levels_[4]);
    }
  }
}

double Search::error(std::size_t reading) const {
  double sum = 0;
  for (const Cause cause : causes)
    sum += errors_[cause][reading];
  return sum;
}

Complex Search::shift(std::size_t reading, Cause cause) const {
  Complex sum;
  for (const auto &[from, change] : changes_[cause])
    sum += change.by[reading];
  return sum;
}

} // namespace turbid::accuracy
