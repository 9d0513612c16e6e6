#include "accuracy/search.h"

#include <numeric>

namespace turbid::accuracy {
namespace {

/// In levels of the cells: from one grid to the next.
constexpr int least_step = 2;
constexpr int largest_step = 4;
constexpr int lowest_start = -8;

constexpr double usual_error = 0.02; ///< at level 0
constexpr double work_worth_saving = 2;

/// The pilot is this many times cheaper than the present grid, or cheap in any case.
constexpr double pilots_per_grid = 8;
constexpr double work_of_a_cheap_pilot = 0.15;

/// The cells' error over what it would be at second order.
constexpr double safety_for_cells = 1.5;

/// Flat tiles miss this share of a round region's volume. They shrink only from this level on.
constexpr double error_of_tiles = 0.004;
constexpr int level_of_tiles = 6;

/// Errors of opposite sign can cancel on every grid that was tried. So no reading claims less than
/// this share of the largest relative error.
constexpr double least_share_of_worst = 0.12;

/// The error of a setting, over the change that the next level brings; at second order, 1.8. And
/// over the change that led to this level, again for luck.
constexpr ByCause<double> per_next_change{0, 2, 2, 2, 1.2};
constexpr ByCause<double> per_last_change{0, 0.3, 0.3, 0.3, 0};

} // namespace

Search::Search(Trials &trials, const Goal &goal) : trials_(trials), goal_(goal) {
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
  levels[cause] = cause == cells ? next_cell_level() : levels[cause] + 1;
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
  Readings by = trials_.readings(fine, cause == cells);
  for (std::size_t i = 0; i < by.size(); ++i)
    by[i] -= before[i];
  changes_[cause][coarse[cause]] = {coarse, std::move(by)};
}

double Search::size_of_change(std::size_t reading, Cause cause, int from) const {
  const auto change = changes_[cause].find(from);
  if (change == changes_[cause].end())
    return 0;
  const double size = std::abs(change->second.by[reading]);
  if (cause == cells || size == 0)
    return size;
  // What a pilot reads where there is darkness, such as ahead of a pulse, is noise.
  const double on_pilot = std::abs(trials_.readings(change->second.from)[reading]);
  return size * std::min(std::abs(readings_[reading]) / on_pilot, 1.5);
}

/// Of the latest change that is known, or of one before that.
double Search::size_of_last(std::size_t reading, Cause cause, int age) const {
  const std::map<int, Change> &changes = changes_[cause];
  return age < int(changes.size()) ? std::abs(std::next(changes.rbegin(), age)->second.by[reading])
                                   : 0;
}

/// The tolerance does much the same on any grid.
Levels Search::pilot(Cause cause) const {
  const auto work = [this](int level) { return trials_.cost(with({}, cells, level)).work; };
  const double most = std::max(work(levels_[cells]) / pilots_per_grid, work_of_a_cheap_pilot);
  int level = grids_[cause == tolerance ? 0 : 1];
  for (const int grid : grids_)
    if (grid > level && work(grid) <= (cause == tolerance ? most / pilots_per_grid : most))
      level = grid;
  return with(levels_, cells, level);
}

/// A steady solve watches its own readings down to the square of its tolerance, and holds them to
/// the root. They come out four or more times better. Returns false if that does not cover them.
bool Search::estimate_tolerance_unseen() {
  const Problem &problem = trials_.survey.problem;
  const double given = trials_.model_at(levels_)->coarseness(problem).tolerance;
  const double share = std::sqrt(given) / 4;
  double brightest = 0;
  for (const Complex reading : readings_)
    brightest = std::max(brightest, std::abs(reading));
  const auto is_dim = [&](Complex reading) {
    return reading != 0. && std::abs(reading) < std::pow(given, 1.5) * brightest;
  };
  if (problem.regime == Regime::transient || share > goal_.accuracy / 10 ||
      std::any_of(readings_.begin(), readings_.end(), is_dim))
    return false;
  for (std::size_t i = 0; i < readings_.size(); ++i)
    errors_[tolerance][i] = share * std::abs(readings_[i]);
  return true;
}

bool Search::estimate_settings() {
  for (const Cause cause : {steps, directions, degree, tolerance}) {
    if (!is_active(cause))
      continue;
    if (cause == tolerance && estimate_tolerance_unseen())
      continue;
    const Levels pilot = this->pilot(cause);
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
    // The error of long steps is erratic, and would blur what the other settings change.
    if (cause == steps && limiting_cause(steps))
      break;
  }
  return true;
}

/// From the last change, and from the last two, in case that was small by luck.
bool Search::estimate_cells() {
  const std::array<int, 3> grids{grids_.end()[-3], grids_.end()[-2], grids_.back()};
  for (const int i : {0, 1}) {
    if (changes_[cells].count(grids[i]) > 0)
      continue;
    const std::vector<Levels> pair{with(levels_, cells, grids[i]),
                                   with(levels_, cells, grids[i + 1])};
    if (obstacle_to(pair))
      return false;
    measure(cells, pair[0], pair[1]);
    finest_solved_ = pair[1];
  }
  const auto gain_since = [&](int level, double power) {
    return std::exp2(power * (grids[2] - level) / 4) - 1;
  };
  // Cells that regions share converge more slowly.
  const Survey &survey = trials_.survey;
  const double order = survey.has_curved_walls() ? 1.6 : 2;
  const double of_tiles =
      survey.curves.empty()
          ? 0
          : error_of_tiles * std::exp2(-std::max(0, grids[2] - level_of_tiles) / 2.);
  for (std::size_t i = 0; i < errors_[cells].size(); ++i) {
    const double last = size_of_change(i, cells, grids[1]);
    errors_[cells][i] = safety_for_cells * std::max(last / gain_since(grids[1], order),
                                                    (last + size_of_change(i, cells, grids[0])) /
                                                        gain_since(grids[0], order + 0.5));
    if (i % trials_.list.per_time() > trials_.list.first_region())
      errors_[cells][i] += of_tiles * std::abs(trials_.readings(finest_solved_)[i]);
  }
  return true;
}

/// Where the errors should meet the goal. An estimate falls faster if the earlier change has set
/// it, or if the readings swing about their limit.
int Search::next_cell_level() const {
  int step = least_step;
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    if (obstacle(i, cells))
      continue;
    const double room = std::clamp(allowance(i) - error(i) + errors_[cells][i], allowance(i) / 2,
                                   0.92 * allowance(i));
    const Complex last = changes_[cells].rbegin()->second.by[i];
    const Complex before = std::next(changes_[cells].rbegin())->second.by[i];
    const double order =
        std::abs(before) > 2.5 * std::abs(last) || std::real(last * std::conj(before)) < 0 ? 3 : 2;
    while (step < largest_step && errors_[cells][i] * std::exp2(-order * step / 4) > room)
      ++step;
  }
  return levels_[cells] + step;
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
  const auto size = [&](int age) { return size_of_last(reading, cause, age); };
  return (cause == cells || cause == steps) && changes_[cause].size() >= (cause == cells ? 4 : 5) &&
         size(0) + size(1) > 0.9 * (size(2) + size(3)) &&
         size(0) > 2 * goal_.accuracy * scales_[reading];
}

std::optional<Search::Obstacle> Search::obstacle(std::size_t reading, Cause cause) const {
  if (obstacles_[cause])
    return obstacles_[cause];
  return stalls(reading, cause) ? std::optional(Obstacle::no_convergence) : std::nullopt;
}

/// The error that a reading may have. What cannot be refined sets a floor, and the other causes
/// need not go far below that.
double Search::allowance(std::size_t reading) const {
  double fixed = 0;
  for (const Cause cause : causes)
    fixed += obstacle(reading, cause) ? errors_[cause][reading] : 0;
  const double wanted =
      std::max(goal_.accuracy * scales_[reading],
               goal_.leeway ? goal_.leeway(reading, readings_[reading], scales_[reading]) : 0);
  return fixed < 0.8 * wanted ? wanted : fixed + std::max(wanted, fixed) / 2;
}

/// The largest cause of the reading that is furthest from its goal.
std::optional<Cause> Search::limiting_cause(std::optional<Cause> only) const {
  std::optional<Cause> limiting;
  double worst = 1;
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    double room = allowance(i);
    ByCause<double> open{};
    for (const Cause cause : causes)
      if (obstacle(i, cause))
        room -= errors_[cause][i];
      else if (cause == only.value_or(cause))
        open[cause] = errors_[cause][i];
    const double excess = std::accumulate(open.begin(), open.end(), 0.) / room;
    if (excess > worst) {
      worst = excess;
      limiting = Cause(std::max_element(open.begin(), open.end()) - open.begin());
    }
  }
  return limiting;
}

/// A finer grid is compared with the present one, at the present settings.
std::vector<Levels> Search::trials_for(const Levels &next, Cause cause) const {
  return cause == cells ? std::vector{levels_, next} : std::vector{next};
}

/// Returns false, and keeps the obstacle, if it cannot.
bool Search::refine(Cause cause) {
  std::optional<Levels> next = finer(levels_, cause);
  while (next && cause == cells && (*next)[cells] > levels_[cells] + least_step &&
         obstacle_to(trials_for(*next, cells)))
    --(*next)[cells];
  if (!next)
    obstacles_[cause] = Obstacle::highest_level;
  else if ((*next)[directions] > levels_[directions] && obstacles_[directions])
    obstacles_[cause] = obstacles_[directions];
  else if (cause != cells && changes_[cause].count(levels_[cause]) == 0)
    obstacles_[cause] = std::isinf(goal_.work) ? Obstacle::memory : Obstacle::work;
  else
    obstacles_[cause] = obstacle_to(trials_for(*next, cause));
  if (obstacles_[cause])
    return false;
  levels_ = *next;
  if (cause == cells)
    grids_.push_back(levels_[cells]);
  return true;
}

bool Search::run() {
  // At second order, a modest goal may be met on a coarser grid. That is worth a try if it saves
  // much.
  while (levels_[cells] > lowest_start / 2 && trials_.cost(levels_).work > work_worth_saving &&
         usual_error * std::exp2((least_step - levels_[cells]) / 2.) < goal_.accuracy)
    levels_[cells] -= least_step;
  for (;; levels_[cells] -= least_step) {
    if (levels_[cells] < lowest_start)
      return false;
    grids_ = {levels_[cells] - 2 * least_step, levels_[cells] - least_step, levels_[cells]};
    std::vector<Levels> first_trials(2 * causes.size(), pilot(directions));
    first_trials.push_back(levels_);
    if (!obstacle_to(first_trials))
      break;
  }
  if (!estimate_cells())
    return false;
  for (;;) {
    predict_readings();
    // The settings are judged on a coarse grid, and only once that is not far off.
    std::optional<Cause> cause = limiting_cause(cells);
    if (!cause) {
      if (!estimate_settings())
        return false;
      cause = limiting_cause({});
    }
    if (!cause)
      return true;
    if (refine(*cause) && *cause == cells)
      estimate_cells();
  }
}

double Search::error(std::size_t reading) const {
  double sum = 0;
  for (const Cause cause : causes)
    sum += errors_[cause][reading];
  return sum;
}

std::vector<double> Search::errors() const {
  double worst = 0;
  for (std::size_t i = 0; i < scales_.size(); ++i)
    worst = std::max(worst, error(i) / scales_[i]);
  std::vector<double> errors(scales_.size());
  for (std::size_t i = 0; i < errors.size(); ++i)
    errors[i] = std::max(error(i), least_share_of_worst * std::min(worst, goal_.accuracy) *
                                       std::abs(readings_[i]));
  return errors;
}

Complex Search::shift(std::size_t reading, Cause cause) const {
  Complex sum;
  for (const auto &[from, change] : changes_[cause])
    sum += change.by[reading];
  return sum;
}

} // namespace turbid::accuracy
