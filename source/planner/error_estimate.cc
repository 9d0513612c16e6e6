#include "planner/error_estimate.h"

namespace turbid::planner {
namespace {

/// The cells' error at level 0, apart from mixing; and its bound over its extrapolated value.
constexpr double usual_error = 0.01;
constexpr double safety_for_cells = 1.35;
constexpr double lowest_order = 1;
constexpr double highest_order = 3;

/// The margin for mixing, over its measure. A path depends on it more than its reading does.
constexpr double share_of_mixing = 0.5;
constexpr double mixing_in_paths = 3;

/// Flat tiles miss this share of a round region's volume. They shrink only from this level on.
constexpr double error_of_tiles = 0.004;
constexpr int level_of_tiles = 6;

/// Changes can be small by chance on every grid that was tried. So a reading has this much of the
/// usual error in its margin: the more, the less it averages over.
double share_by_chance(const ReadingList &list, std::size_t reading) {
  if (list.is_region(reading))
    return 0.03;
  if (reading < list.first_time_of_flight())
    return reading % list.per_time() < list.first_detector() ? 0.6 : 0.3;
  return reading < list.first_path_of(0) ? 0.15 : 0.3;
}

/// Of errors that cancel, this share counts as a margin.
constexpr double doubt_of_cancelling = 0.5;

/// The error of a setting, and its bound, over the change that the next level brings. And its bound
/// over the change that led to this level, in case the next one is small by chance.
constexpr ByCause<double> per_next_change{0, 1.3, 1.3, 1.8, 1};
constexpr ByCause<double> bound_per_next_change{0, 2, 2, 2.25, 1.2};
constexpr ByCause<double> bound_per_last_change{0, 0.3, 0.3, 0.3, 0};

} // namespace

void ErrorEstimate::measure(Cause cause, const Levels &coarse, const Levels &fine,
                            bool is_candidate) {
  const Readings &before = trials_.readings(coarse);
  Readings by = trials_.readings(fine, is_candidate);
  for (std::size_t i = 0; i < by.size(); ++i)
    by[i] -= before[i];
  changes_[cause][coarse[cause]] = {coarse, fine[cause], std::move(by)};
  finest_ = cause == cells ? fine : finest_.value_or(coarse);
}

std::optional<Levels> ErrorEstimate::measured_from(Cause cause, int level) const {
  const auto found = changes_[cause].find(level);
  return found == changes_[cause].end() ? std::nullopt : std::optional(found->second.from);
}

/// Of a setting. What a coarse grid reads where there is darkness is noise, so it is scaled down.
Complex ErrorEstimate::change(std::size_t reading, Cause cause, int from) const {
  const auto found = changes_[cause].find(from);
  if (found == changes_[cause].end() || found->second.by[reading] == 0.)
    return 0;
  const double there = std::abs(trials_.readings(found->second.from)[reading]);
  const double here = std::abs(readings_[reading]);
  return found->second.by[reading] * (here < 1.5 * there ? here / there : 1.5);
}

/// The latest that is known, or one before that.
Complex ErrorEstimate::last_change(std::size_t reading, Cause cause, int age) const {
  return std::next(changes_[cause].rbegin(), age)->second.by[reading];
}

void ErrorEstimate::judge(const Levels &levels) {
  const std::size_t size = trials_.list.size();
  shifts_.fill(Readings(size));
  margins_.fill(std::vector<double>(size));
  readings_ = trials_.readings(*finest_);
  for (const Cause cause : {directions, degree, steps, tolerance})
    for (int from = (*finest_)[cause]; from < levels[cause];) {
      for (std::size_t i = 0; i < size; ++i)
        readings_[i] += change(i, cause, from);
      from = measured_from(cause, from) ? changes_[cause][from].to : from + 1;
    }
  scales_ = trials_.list.held_scales(trials_.source, readings_);

  if (changes_[cells].size() >= 2)
    judge_cells();
  for (const Cause cause : {directions, degree, steps, tolerance})
    judge_setting(cause, levels[cause]);
  // A solve holds its readings to the root of its tolerance, and so does a reduced model. They come
  // out ten times better, or four times in a pulse.
  const Resolution resolution = trials_.ladder.at(levels);
  if (changes_[tolerance].empty() || resolution.reduces_pulses) {
    const std::vector<double> sizes = trials_.list.scales(readings_);
    const double share = std::sqrt(resolution.tolerance) / (trials_.list.times.size() > 1 ? 4 : 10);
    for (std::size_t i = 0; i < size; ++i)
      margins_[tolerance][i] += readings_[i] == 0. ? 0 : share * sizes[i];
  }
  free_worst_of_field();
}

/// From the last change, and from the last two, in case that was small by chance.
void ErrorEstimate::judge_cells() {
  const Ladder &ladder = trials_.ladder;
  const ReadingList &list = trials_.list;
  const auto last_two = changes_[cells].rbegin();
  const std::array grids{std::next(last_two)->first, last_two->first, last_two->second.to};
  std::array<double, 3> mixings{};
  for (int i = 0; i < 3; ++i)
    mixings[i] = ladder.mixing(trials_.source, grids[i]);

  // Cells that regions share converge more slowly.
  const Survey &survey = ladder.survey;
  const double order =
      survey.body.partition.has_curved_walls() || survey.problem.medium.has_voxels ? 1.6 : 2;
  const double of_tiles =
      survey.curves.empty()
          ? 0
          : error_of_tiles * std::exp2(-std::max(0, grids[2] - level_of_tiles) / 2.);
  for (std::size_t i = 0; i < list.size(); ++i) {
    const double weight = list.is_path(i) ? mixing_in_paths : 1;
    const auto gain_since = [&](int grid, double power) {
      const auto measure = [&](int k) {
        return usual_error * std::exp2(-power * grids[k] / 4) + weight * mixings[k];
      };
      return std::max(measure(grid) / measure(2),
                      std::exp2(lowest_order * (grids[2] - grids[grid]) / 4)) -
             1;
    };
    const Complex by = last_change(i, cells, 0);
    const double last = std::abs(by);
    const double both = last + std::abs(last_change(i, cells, 1));
    // A reading that creeps one way shows its own order, which is low near a corner.
    const bool creeps = std::real(by * std::conj(last_change(i, cells, 1))) > 0;
    double seen = creeps ? highest_order : order;
    while (creeps && seen > lowest_order && both / last < gain_since(0, seen) / gain_since(1, seen))
      seen -= 0.05;
    const double bound = safety_for_cells * std::max(last / gain_since(1, std::min(seen, order)),
                                                     both / gain_since(0, order + 0.5));
    shifts_[cells][i] = creeps ? -by / gain_since(1, seen) : 0;
    const double shared = share_of_mixing * weight * mixings[2] +
                          (list.is_path(i) || list.is_region(i) ? of_tiles : 0);
    const double size = std::abs(readings_[i]);
    margins_[cells][i] =
        std::hypot(std::max(bound, shared * size) - std::abs(shifts_[cells][i]),
                   share_by_chance(list, i) * usual_error * std::exp2(-grids[2] / 2.) * size);
  }
}

void ErrorEstimate::judge_setting(Cause cause, int level) {
  const double of_last = measured_from(cause, level) ? bound_per_last_change[cause] : 1;
  for (std::size_t i = 0; i < readings_.size(); ++i) {
    const Complex next = change(i, cause, level);
    shifts_[cause][i] = -per_next_change[cause] * next;
    margins_[cause][i] = std::max(bound_per_next_change[cause] * std::abs(next),
                                  of_last * std::abs(change(i, cause, level - 1))) -
                         std::abs(shifts_[cause][i]);
  }
}

/// A field is singular at a pencil or a point, and jumps at the rim of a beam.
void ErrorEstimate::free_worst_of_field() {
  std::vector<std::pair<double, std::size_t>> held;
  for (std::size_t i = trials_.list.first_of_field(); i < scales_.size(); ++i)
    if (std::isfinite(scales_[i]))
      held.emplace_back(error(i) / scales_[i], i);
  std::sort(held.rbegin(), held.rend());
  for (std::size_t k = 0; k < (held.size() + 9) / 10; ++k)
    scales_[held[k].second] = std::numeric_limits<double>::infinity();
}

double ErrorEstimate::error(std::size_t reading, Cause cause) const {
  return std::abs(shifts_[cause][reading]) + margins_[cause][reading];
}

Complex ErrorEstimate::shift(std::size_t reading) const {
  Complex sum;
  for (const Readings &shifts : shifts_)
    sum += shifts[reading];
  return sum;
}

double ErrorEstimate::margin(std::size_t reading) const {
  double cancelled = -std::abs(shift(reading));
  double margin = 0;
  for (const Cause cause : causes) {
    cancelled += std::abs(shifts_[cause][reading]);
    margin = std::hypot(margin, margins_[cause][reading]);
  }
  return std::hypot(margin, doubt_of_cancelling * cancelled);
}

Estimate ErrorEstimate::result(bool has_limits) const {
  Estimate estimate;
  for (std::size_t i = 0; i < trials_.list.first_of_field(); ++i) {
    estimate.margins.push_back(has_limits ? margin(i) : error(i));
    if (has_limits)
      estimate.limits.push_back(readings_[i] - shift(i));
  }
  if (has_limits)
    estimate.shifts = shifts_;
  return estimate;
}

/// As at a probe on a pencil beam, where the fluence is infinite. The other settings have few
/// levels.
bool ErrorEstimate::stalls(std::size_t reading, Cause cause, double share) const {
  const auto size = [&](int age) { return std::abs(last_change(reading, cause, age)); };
  if ((cause != cells && cause != steps) || changes_[cause].size() < (cause == cells ? 4 : 5))
    return false;
  // A reading that swings may still settle, and gets more time.
  const bool drifts =
      std::real(last_change(reading, cause, 0) * std::conj(last_change(reading, cause, 1))) > 0 &&
      size(1) > size(0) / 4;
  return (drifts || changes_[cause].size() >= 7) && size(0) + size(1) > 0.9 * (size(2) + size(3)) &&
         size(0) > share * scales_[reading];
}

} // namespace turbid::planner
