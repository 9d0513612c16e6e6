#include "planner/search.h"

#include <numeric>

namespace turbid::planner {
namespace {

/// In levels of the cells: from one grid to the next.
constexpr int least_step = 2;
constexpr int largest_step = 4;
constexpr int lowest_start = -8;

// Work is in the units of Cost, of which an ordinary core does two or three in a second.

/// Of the finest of the first three grids, for cells that are chosen and for those that are given.
constexpr double work_of_a_start = 1;
constexpr double work_of_a_quick_start = 0.2;

/// The pilot is this many times cheaper than the present grid, or cheap in any case.
constexpr double pilots_per_grid = 8;
constexpr double work_of_a_cheap_pilot = 0.1;

/// What a search may spend in any case; and, at an accuracy of 2 %, if that is then likely to be
/// reached. For a problem that is large on any grid, these multiples of the first grid's.
constexpr double modest_work = 12;
constexpr double ample_work = 400;
constexpr double modest_growth = 6;
constexpr double ample_growth = 40;

/// On given cells: the error that the settings may leave; the one to which the exact readings are
/// sought; and the work that this may take even for a small run.
constexpr double error_of_settings = 0.04;
constexpr double error_of_limits = 0.007;
constexpr double work_for_limits = 2.5;

} // namespace

Search::Search(Trials &trials, double memory) : trials_(trials), memory_(memory), estimate_(trials) {
  for (const Cause cause : causes)
    if (trials.ladder.is_given(cause))
      obstacles_[cause] = Obstacle::given;
}

/// A higher degree may need more directions.
std::optional<Levels> Search::finer(Levels levels, Cause cause) const {
  levels[cause] += cause == cells ? least_step : 1;
  for (int more = 0; cause == degree && more < 3 && !trials_.ladder.has(levels); ++more)
    ++levels[directions];
  return trials_.ladder.has(levels) ? std::optional(levels) : std::nullopt;
}

void Search::measure(Cause cause, const Levels &coarse, const Levels &fine) {
  for (const Levels &levels : {coarse, fine})
    work_ += trials_.has_solved(levels) ? 0 : trials_.cost(levels).work;
  estimate_.measure(cause, coarse, fine, fine == levels_ && !has_given_cells_);
}

/// The tolerance does much the same on any grid.
Levels Search::pilot(Cause cause) const {
  const auto work = [this](int level) { return trials_.cost(with({}, cells, level)).work; };
  const double most = std::max(work(levels_[cells]) / pilots_per_grid, work_of_a_cheap_pilot);
  int level = grids_[cause == tolerance || work(grids_[1]) > 10 * work_of_a_cheap_pilot ? 0 : 1];
  for (const int grid : grids_)
    if (grid > level && work(grid) <= (cause == tolerance ? most / pilots_per_grid : most))
      level = grid;
  return with(levels_, cells, level);
}

/// A steady solve watches its own readings, down to the square of its tolerance.
bool Search::trusts_tolerance() const {
  if (trials_.list.times.size() > 1)
    return has_given_cells_;
  if (trials_.count() == 0)
    return false;
  const Readings &readings = estimate_.readings();
  const auto end = readings.begin() + std::ptrdiff_t(trials_.list.first_region());
  const double dim = std::pow(trials_.ladder.at(levels_).tolerance, 1.5) *
                     std::abs(readings[trials_.list.per_time() - 1]);
  return std::none_of(readings.begin(), end, [dim](Complex z) { return z != 0. && std::abs(z) < dim; });
}

void Search::measure_settings() {
  for (const Cause cause : {steps, directions, degree, tolerance}) {
    const Levels pilot = this->pilot(cause);
    const int level = levels_[cause];
    const std::optional<Levels> known = estimate_.measured_from(cause, level);
    const std::optional<Levels> fine = finer(pilot, cause);
    if (!trials_.ladder.depends_on(cause) || (cause == tolerance && trusts_tolerance()) || !fine ||
        (known && (*known)[cells] >= pilot[cells]) || !fits(*fine))
      continue;
    measure(cause, with(*fine, cause, level), *fine);
    estimate_.judge(levels_);
    // The error of long steps is erratic, and would blur what the other settings change.
    if (cause == steps && worst_shortfall(steps))
      return;
  }
}

void Search::measure_cells(const Levels &settings) {
  for (auto grid = grids_.end() - 3; grid + 1 != grids_.end(); ++grid)
    if (!estimate_.measured_from(cells, grid[0]))
      measure(cells, with(settings, cells, grid[0]), with(settings, cells, grid[1]));
  estimate_.judge(levels_);
}

std::optional<Search::Obstacle> Search::obstacle(std::size_t reading, Cause cause) const {
  if (obstacles_[cause])
    return obstacles_[cause];
  if (const auto found = abandoned_.find(reading); found != abandoned_.end() && found->second == cause)
    return Obstacle::work;
  return estimate_.stalls(reading, cause, 2 * accuracy_) ? std::optional(Obstacle::no_convergence)
                                                         : std::nullopt;
}

/// The error that a reading may have. What cannot be refined sets a floor, and the other causes
/// need not go far below that.
double Search::allowance(std::size_t reading) const {
  double fixed = 0;
  for (const Cause cause : causes)
    fixed += obstacle(reading, cause) ? estimate_.error(reading, cause) : 0;
  const double wanted = accuracy_ * estimate_.scale(reading);
  return fixed < 0.8 * wanted ? wanted : fixed + std::max(wanted, fixed) / 2;
}

/// The largest cause of the reading that is furthest from its goal.
std::optional<Search::Shortfall> Search::worst_shortfall(std::optional<Cause> only) const {
  std::optional<Shortfall> worst;
  for (std::size_t i = 0; i < trials_.list.size(); ++i) {
    double room = allowance(i);
    if (estimate_.error(i) <= room && !only)
      continue;
    ByCause<double> open{};
    for (const Cause cause : causes)
      if (obstacle(i, cause))
        room -= estimate_.error(i, cause);
      else if (cause == only.value_or(cause))
        open[cause] = estimate_.error(i, cause);
    const double excess = std::accumulate(open.begin(), open.end(), 0.) / room;
    if (excess > worst.value_or(Shortfall()).excess)
      worst = {i, Cause(std::max_element(open.begin(), open.end()) - open.begin()), excess};
  }
  return worst;
}

/// Whether a further solve is. Its error falls at second order, so the work that the accuracy would
/// take is known long before it is spent. A reading that is far off gets some more in any case.
bool Search::is_worth(double work, double work_now, const Shortfall &shortfall) const {
  const double growth = shortfall.cause == cells ? trials_.ladder.n_graded_axes() / 2. : 1.5;
  const double needed = std::max(work, work_now * std::pow(shortfall.excess, growth));
  return work_ + needed <= ample_work_ ||
         work_ + work <= std::min(ample_work_, modest_work_ * std::clamp(shortfall.excess / 3, 1., 8.));
}

/// Keeps the obstacle, if it cannot.
void Search::refine(const Shortfall &shortfall, const FinalCost &cost) {
  const Cause cause = shortfall.cause;
  const auto is_affordable = [&](const Levels &levels) {
    return is_worth(cost(levels).work, cost(levels_).work, shortfall);
  };
  std::optional<Levels> next = finer(levels_, cause);
  // Where the error should meet the goal, and leave some room for the settings.
  for (int step = least_step; next && cause == cells && step < largest_step &&
                              shortfall.excess * std::exp2(-step / 2.) > 0.75;
       ++step)
    if (const Levels further = with(*next, cells, (*next)[cells] + 1);
        trials_.ladder.has(further) && cost(further).memory <= memory_ && is_affordable(further))
      next = further;

  if (!next)
    obstacles_[cause] = Obstacle::highest_level;
  else if ((*next)[directions] > levels_[directions] && obstacles_[directions])
    obstacles_[cause] = obstacles_[directions];
  else if (cost(*next).memory > memory_ || (cause != cells && !estimate_.measured_from(cause, levels_[cause])))
    obstacles_[cause] = Obstacle::memory;
  else if (is_affordable(*next))
    levels_ = *next;
  else if (!abandoned_.emplace(shortfall.reading, cause).second)
    obstacles_[cause] = Obstacle::work;
  if (levels_[cells] > grids_.back())
    grids_.push_back(levels_[cells]);
}

bool Search::choose_first_grids(double most_work, int lowest) {
  while (levels_[cells] >= lowest_start &&
         (!fits(levels_) || (levels_[cells] > lowest && trials_.cost(levels_).work > most_work)))
    levels_[cells] -= least_step;
  grids_ = {levels_[cells] - 2 * least_step, levels_[cells] - least_step, levels_[cells]};
  return levels_[cells] >= lowest_start;
}

bool Search::choose_all(double accuracy) {
  accuracy_ = accuracy;
  if (!choose_first_grids(work_of_a_start, lowest_start / 2))
    return false;
  const FinalCost cost = [this](const Levels &levels) { return trials_.cost(levels); };
  const double first = cost(levels_).work;
  modest_work_ = std::max(modest_work, modest_growth * first);
  ample_work_ = std::max(ample_work * std::pow(0.02 / accuracy, 2), ample_growth * first);
  for (;;) {
    measure_cells(levels_);
    // The settings are judged on a coarse grid, and only once that is not far off.
    std::optional<Shortfall> shortfall = worst_shortfall(cells);
    if (!shortfall) {
      measure_settings();
      shortfall = worst_shortfall({});
    }
    if (!shortfall)
      return true;
    refine(*shortfall, cost);
  }
}

bool Search::choose_settings(const FinalCost &cost) {
  has_given_cells_ = true;
  accuracy_ = error_of_settings;
  if (!choose_first_grids(work_of_a_quick_start, lowest_start))
    return false;
  modest_work_ = std::max(modest_work, modest_growth * cost(levels_).work);
  ample_work_ = 2 * modest_work_;
  while (trials_.ladder.has_settings_to_choose()) {
    measure_settings();
    const std::optional<Shortfall> shortfall = trials_.count() > 0 ? worst_shortfall({}) : std::nullopt;
    if (!shortfall)
      break;
    refine(*shortfall, cost);
  }
  return true;
}

void Search::find_limits(const FinalCost &cost) {
  measure_cells({});
  measure_settings();
  const double work = cost(levels_).work;
  accuracy_ = error_of_limits;
  abandoned_.clear();
  obstacles_.fill(Obstacle::given);
  obstacles_[cells].reset();
  modest_work_ = ample_work_ = std::max(work / 3, std::min(work_for_limits, 0.5 + 10 * work));
  // The changes with the cells are much the same at any settings.
  for (; const std::optional<Shortfall> shortfall = worst_shortfall(cells); measure_cells({}))
    refine(*shortfall, [this](const Levels &l) { return trials_.cost(with({}, cells, l[cells])); });
}

} // namespace turbid::planner
