#include "planner/search.h"

#include <numeric>

namespace turbid::planner {
namespace {

/// In levels of the cells: from one grid to the next.
constexpr int least_step = 2;
constexpr int largest_step = 4;
constexpr int lowest_start = -8;

/// The level of the steps in the trials of a costly pulse.
constexpr int long_steps = -2;

// Work is in the units of Cost, of which an ordinary core does two or three in a second.

/// Of the finest of the first three grids.
constexpr double work_of_a_start = 1;

/// The pilot is this many times cheaper than the present grid, or cheap in any case.
constexpr double pilots_per_grid = 8;
constexpr double work_of_a_cheap_pilot = 0.1;

/// What a search may spend in any case; and, at an accuracy of 2 %, if that is then likely to be
/// reached. For a problem that is large on any grid, these multiples of the first grid's.
constexpr double modest_work = 12;
constexpr double ample_work = 400;
constexpr double modest_growth = 6;
constexpr double ample_growth = 40;

/// On given cells, a setting is refined while its error is above the first share and the solve
/// stays quick; and while it is above the second, whatever that costs.
constexpr double small_error_of_settings = 0.03;
constexpr double large_error_of_settings = 0.09;
constexpr double work_of_a_quick_solve = 2;

/// The error to which the exact readings are then sought, and the work that all trials may take
/// even for a small run.
constexpr double error_of_limits = 0.007;
constexpr double work_for_limits = 3.1;

/// If the degree is this far from enough, what the cells did before it was raised means little.
constexpr double gross_excess = 5;
constexpr double useless_error = 0.7;

} // namespace

Search::Search(Trials &trials, double memory)
    : trials_(trials), memory_(memory), estimate_(trials),
      has_long_steps_(trials.ladder.depends_on(steps) &&
                      trials.cost({}).work > 3 * work_of_a_start) {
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

Levels Search::trial(int cell_level) const {
  return with(with(levels_, cells, cell_level), steps,
              has_long_steps_ ? long_steps : levels_[steps]);
}

/// The tolerance does much the same on any grid.
Levels Search::pilot(Cause cause) const {
  const auto work = [this](int level) { return trials_.cost(trial(level)).work; };
  // Few cells cost little more than none.
  const double most = std::max(
      {work(levels_[cells]) / pilots_per_grid, work_of_a_cheap_pilot, 1.5 * work(grids_[0])});
  int level = grids_[cause == tolerance ||
                             work(grids_[1]) > (has_given_cells_ ? 1 : 4) * work_of_a_cheap_pilot
                         ? 0
                         : 1];
  for (const int grid : grids_)
    if (grid > level && work(grid) <= (cause == tolerance ? most / pilots_per_grid : most))
      level = grid;
  return cause == steps ? with(levels_, cells, level) : trial(level);
}

/// A steady solve watches its own readings, down to the square of its tolerance.
bool Search::trusts_tolerance() const {
  if (trials_.list.times.size() > 1)
    return has_given_cells_;
  const Readings &readings = estimate_.readings();
  const auto end = readings.begin() + std::ptrdiff_t(trials_.list.first_region());
  const double dim = std::pow(trials_.ladder.at(levels_).tolerance, 1.5) *
                     std::abs(readings[trials_.list.per_time() - 1]);
  return std::none_of(readings.begin(), end,
                      [dim](Complex z) { return z != 0. && std::abs(z) < dim; });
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
    if (cause == steps && has_long_steps_ && level == 0)
      measure(steps, trial(pilot[cells]), pilot);
    measure(cause, with(*fine, cause, level), *fine);
    estimate_.judge(levels_);
    // The error of long steps or of few directions is erratic, and would blur what the degree
    // changes.
    if (const std::optional<Shortfall> worst = worst_shortfall({}); worst && worst->cause == cause)
      return;
  }
}

void Search::measure_cells() {
  for (auto grid = grids_.end() - 3; grid + 1 != grids_.end(); ++grid)
    if (!estimate_.measured_from(cells, grid[0]))
      measure(cells, trial(grid[0]), trial(grid[1]));
  estimate_.judge(levels_);
}

std::optional<Search::Obstacle> Search::obstacle(std::size_t reading, Cause cause) const {
  if (obstacles_[cause])
    return obstacles_[cause];
  if (abandoned_.count({reading, cause}) > 0)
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
  if (has_given_cells_ && estimate_.is_at_foot(reading))
    return std::numeric_limits<double>::infinity();
  if (of_given_cells_ > 0)
    return fixed + std::max(of_given_cells_ * estimate_.error(reading, cells), wanted);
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
    if (!(excess > worst.value_or(Shortfall()).excess))
      continue;
    // A grid on which a reading is that far off says nothing of the settings.
    if (estimate_.error(i, cells) > useless_error * estimate_.scale(i)) {
      if (open[cells] > 0)
        worst = {i, cells, excess};
      continue;
    }
    const bool is_degree_first = open[degree] > gross_excess * room && levels_[degree] == 0;
    worst = {i,
             is_degree_first ? degree
                             : Cause(std::max_element(open.begin(), open.end()) - open.begin()),
             excess};
  }
  return worst;
}

/// Whether a further solve is. Its error falls at second order, so the work that the accuracy would
/// take is known long before it is spent. A reading that is far off gets some more in any case.
bool Search::is_worth(double work, double work_now, const Shortfall &shortfall) const {
  if (of_given_cells_ > 0)
    return (work <= work_of_a_quick_solve && work_ <= modest_work_) ||
           (estimate_.error(shortfall.reading, shortfall.cause) >
                large_error_of_settings * estimate_.scale(shortfall.reading) &&
            work <= ample_work_);
  const double growth = shortfall.cause == cells ? trials_.ladder.n_graded_axes() / 2. : 1.5;
  const double needed = std::max(work, work_now * std::pow(shortfall.excess, growth));
  return work_ + needed <= ample_work_ ||
         work_ + work <=
             std::min(ample_work_, modest_work_ * std::clamp(shortfall.excess / 3, 1., 8.));
}

/// Keeps the obstacle, if it cannot.
void Search::refine(const Shortfall &shortfall, const FinalCost &cost) {
  const Cause cause = shortfall.cause;
  const auto is_affordable = [&](const Levels &levels) {
    return is_worth(cost(levels).work, cost(levels_).work, shortfall);
  };
  std::optional<Levels> next = finer(levels_, cause);
  // Where the error should meet the goal. The settings get what they have, up to half of the room.
  const double room = allowance(shortfall.reading);
  const double of_cells = estimate_.error(shortfall.reading, cells);
  const double excess =
      of_cells / std::max(room / 2, room - (estimate_.error(shortfall.reading) - of_cells));
  for (int step = least_step; next && cause == cells && !has_given_cells_ && step < largest_step &&
                              excess * std::exp2(-step / 2.) > 0.95;
       ++step)
    if (const Levels further = with(*next, cells, (*next)[cells] + 1);
        trials_.ladder.has(further) && cost(further).memory <= memory_ && is_affordable(further))
      next = further;

  if (!next)
    obstacles_[cause] = Obstacle::highest_level;
  else if ((*next)[directions] > levels_[directions] && obstacles_[directions])
    obstacles_[cause] = obstacles_[directions];
  else if (cost(*next).memory > memory_ ||
           (cause != cells && !estimate_.measured_from(cause, levels_[cause])))
    obstacles_[cause] = Obstacle::memory;
  else if (is_affordable(*next))
    levels_ = *next;
  else
    abandoned_.emplace(shortfall.reading, cause);
  if (levels_[cells] > grids_.back())
    grids_.push_back(levels_[cells]);
  if (cause == degree && levels_ == next && levels_[degree] == 1 &&
      estimate_.error(shortfall.reading, degree) >
          gross_excess * accuracy_ * estimate_.scale(shortfall.reading)) {
    estimate_.forget(cells);
    choose_first_grids();
  }
}

bool Search::choose_first_grids() {
  const double most_work =
      has_given_cells_ ? std::min(modest_work_ / 3.5, work_of_a_start) : work_of_a_start;
  const int lowest = has_given_cells_ ? lowest_start : lowest_start / 2;
  levels_[cells] = 0;
  while (levels_[cells] >= lowest_start &&
         (!fits(levels_) ||
          (levels_[cells] > lowest && trials_.cost(trial(levels_[cells])).work > most_work)))
    levels_[cells] -= least_step;
  grids_ = {levels_[cells] - 2 * least_step, levels_[cells] - least_step, levels_[cells]};
  return levels_[cells] >= lowest_start;
}

bool Search::choose_all(double accuracy) {
  accuracy_ = accuracy;
  if (!choose_first_grids())
    return false;
  const FinalCost cost = [this](const Levels &levels) { return trials_.cost(levels); };
  const double first = cost(levels_).work;
  modest_work_ = std::max(modest_work, modest_growth * first);
  ample_work_ = std::max(ample_work * std::pow(0.02 / accuracy, 2), ample_growth * first);
  for (;;) {
    measure_cells();
    measure_settings();
    const std::optional<Shortfall> shortfall = worst_shortfall({});
    if (!shortfall)
      return true;
    refine(*shortfall, cost);
  }
}

/// Given cells are no better than as many graded ones. The settings need not be better than that.
bool Search::choose_settings(const FinalCost &cost) {
  has_given_cells_ = true;
  accuracy_ = small_error_of_settings;
  const double work = cost(levels_).work;
  modest_work_ = std::max(work / 3, std::min(work_for_limits, 0.5 + 10 * work));
  if (!choose_first_grids())
    return false;
  ample_work_ = std::max(modest_work, 2 * modest_growth * work);
  obstacles_[cells] = Obstacle::given;
  while (trials_.ladder.has_settings_to_choose()) {
    const double share = trials_.cost(levels_).work / cost(levels_).work;
    of_given_cells_ =
        std::pow(std::min(share, 1.), 2. / std::max(1, trials_.ladder.n_graded_axes()));
    measure_settings();
    // The cells' error is dearer to find, and can only excuse that of the settings.
    if (trials_.count() > 0 && !worst_shortfall({}))
      break;
    measure_cells();
    measure_settings();
    const std::optional<Shortfall> shortfall = worst_shortfall({});
    if (!shortfall)
      break;
    refine(*shortfall, cost);
  }
  return true;
}

void Search::find_limits() {
  measure_cells();
  measure_settings();
  of_given_cells_ = 0;
  accuracy_ = error_of_limits;
  abandoned_.clear();
  obstacles_.fill(Obstacle::given);
  obstacles_[cells].reset();
  ample_work_ = modest_work_;
  for (; const std::optional<Shortfall> shortfall = worst_shortfall(cells); measure_cells())
    refine(*shortfall, [this](const Levels &levels) { return trials_.cost(trial(levels[cells])); });
}

} // namespace turbid::planner
