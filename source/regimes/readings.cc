#include "regimes/readings.h"

#include <numeric>

namespace turbid {
namespace {

/// Shares of the brightest reading of any kind, below which a reading is darkness.
constexpr double steady_darkness = 1e-14;
constexpr double transient_darkness = 1e-12;

/// A pulse's tail counts down to this share of its peak.
constexpr double end_of_tail = 1e-7;

/// On a steep flank, a small shift in time is a large relative error. So a reading counts only
/// down to a share of all that follows a slightly earlier time.
constexpr double foot_of_flank = 0.1;
constexpr double slightly_earlier = 0.85;

/// No accuracy is asked of a region that absorbs less than this share of the light, of a path that
/// is less than this share of the whole, or of a field below this share of its peak.
constexpr double faint_region = 0.02;
constexpr double short_path = 0.01;
constexpr double dim_field = 1e-3;

constexpr std::size_t most_places = 4000;

} // namespace

ReadingList::ReadingList(const Problem &problem, const Extras &extras)
    : times(output_times(problem)), extras(extras), problem_(problem),
      n_snapshots_(snapshot_times(problem).size()) {
  const RectilinearGrid grid(problem.grid);
  const std::size_t n = extras.field ? std::min(grid.n_cells(), most_places) : 0;
  // One cell of each stretch, at a place in it that keeps no step with the rows.
  for (std::size_t i = 0; i < n; ++i) {
    const double place =
        (double(i) + std::fmod(0.618034 * double(i), 1)) * (double(grid.n_cells()) / double(n));
    if (const Cell cell = grid.cell(std::size_t(place)); problem.is_tissue(cell))
      places_.push_back(grid.center(cell));
  }
}

std::size_t ReadingList::first_path_of(std::size_t detector) const {
  return first_time_of_flight() + (extras.times_of_flight ? 2 * problem_.detectors.size() : 0) +
         (extras.path_lengths ? detector * problem_.medium.n_materials() : 0);
}

std::string ReadingList::name(std::size_t reading) const {
  const std::size_t n_regions = problem_.medium.n_materials();
  const auto detector = [this](std::size_t i) { return "detector " + problem_.detectors[i].name; };
  if (reading >= first_of_field())
    return "the field";
  if (const std::size_t i = reading - first_path_of(0); reading >= first_path_of(0))
    return "the path in " + problem_.medium.name(i % n_regions) + " to " + detector(i / n_regions);
  if (reading >= first_time_of_flight())
    return "the time of flight to " + detector((reading - first_time_of_flight()) / 2);
  const std::size_t i = reading % per_time();
  if (i < first_detector())
    return "the probe at " + describe(problem_, problem_.probes[i]);
  return i < first_region() ? detector(i - first_detector())
                            : "the absorption in " + problem_.medium.name(i - first_region());
}

std::optional<std::size_t> ReadingList::row_at(double time) const {
  const double rounding = 1e-12 * problem_.time.end;
  const auto row = std::partition_point(times.begin(), times.end(), [&](const OutputTime &when) {
    return when.time < time - rounding;
  });
  if (row == times.end() || row->time > time + rounding)
    return {};
  return row - times.begin();
}

void ReadingList::read(std::size_t row, const SampledSolution &light, Readings &readings) const {
  readings.resize(size());
  const Balance balance = light.balance();
  Complex *next = &readings[row * per_time()];
  for (const Readings &some :
       {light.probes(), light.detectors(), balance.absorbed, {balance.injected}})
    next = std::copy(some.begin(), some.end(), next);
  if (places_.empty() || !times[row].has_snapshot)
    return;

  const SampledProblem &sampled = light.sampled();
  Readings field(places_.size());
  for (std::size_t i = 0; i < field.size(); ++i)
    if (const Cell cell = sampled.grid.locate(places_[i]); sampled.owns(cell))
      field[i] = light.fluence(cell, places_[i]);
  sampled.ranks.sum_each(field);
  const auto n_before =
      std::count_if(times.data(), &times[row], [](auto &t) { return t.has_snapshot; });
  std::copy(field.begin(), field.end(), &readings[first_of_field() + n_before * field.size()]);
}

void ReadingList::put(const TimesOfFlight &times_of_flight, Readings &readings) const {
  for (std::size_t i = 0; i < times_of_flight.size(); ++i)
    if (times_of_flight[i]) {
      readings[first_time_of_flight() + 2 * i] = times_of_flight[i]->mean;
      readings[first_time_of_flight() + 2 * i + 1] = times_of_flight[i]->variance;
    }
}

std::vector<double> ReadingList::scales(const Readings &readings) const {
  double brightest = std::numeric_limits<double>::min() / steady_darkness;
  for (std::size_t i = 0; i < first_time_of_flight(); ++i)
    brightest = std::max(brightest, std::abs(readings[i]));
  const double darkness = brightest * (times.size() == 1 ? steady_darkness : transient_darkness);

  std::vector<double> scales(size());
  for (std::size_t i = 0; i < per_time(); ++i) {
    const auto size_at = [&](std::size_t row) { return std::abs(readings[row * per_time() + i]); };
    std::vector<double> peak_from(times.size() + 1);
    for (std::size_t row = times.size(); row-- > 0;)
      peak_from[row] = std::max(peak_from[row + 1], size_at(row));
    for (std::size_t row = 0, earlier = 0; row < times.size(); ++row) {
      while (times[earlier].time < slightly_earlier * times[row].time)
        ++earlier;
      scales[row * per_time() + i] = std::max(
          {size_at(row), foot_of_flank * peak_from[earlier], end_of_tail * peak_from[0], darkness});
    }
  }
  for (std::size_t i = first_time_of_flight(); i < size(); ++i)
    scales[i] = std::abs(readings[i]) + darkness;
  return scales;
}

std::vector<double> ReadingList::slack_scales(const Readings &readings) const {
  constexpr double slack_at_the_foot = 4;
  std::vector<double> sizes = scales(readings);
  for (std::size_t i = 0; i < first_time_of_flight(); ++i)
    sizes[i] *= std::abs(readings[i]) < sizes[i] ? slack_at_the_foot : 1;
  return sizes;
}

std::vector<double> ReadingList::held_scales(const Source &source, const Readings &readings) const {
  constexpr double any = std::numeric_limits<double>::infinity();
  std::vector<double> held = slack_scales(readings);
  const auto free_below = [&](std::size_t first, std::size_t n, double least) {
    for (std::size_t i = first; i < first + n; ++i)
      held[i] = std::abs(readings[i]) < least ? any : held[i];
  };
  const std::size_t n_regions = problem_.medium.n_materials();
  const double injected = std::abs(readings[first_time_of_flight() - 1]);
  for (std::size_t first = 0; first < first_time_of_flight(); first += per_time()) {
    free_below(first + first_region(), n_regions, faint_region * injected);
    held[first + per_time() - 1] = any;
    for (std::size_t i = 0; i < problem_.detectors.size(); ++i)
      if (!problem_.detectors[i].reads(source))
        held[first + first_detector() + i] = any;
  }
  for (std::size_t i = 0; i < problem_.detectors.size(); ++i) {
    const bool is_read = problem_.detectors[i].reads(source);
    if (extras.times_of_flight) {
      free_below(first_time_of_flight() + 2 * i, 1, is_read ? 1e-6 : any);
      held[first_time_of_flight() + 2 * i + 1] = any;
    }
    if (extras.path_lengths) {
      double *const paths = &held[first_path_of(i)];
      free_below(first_path_of(i), n_regions,
                 std::max(1e-6, short_path * std::accumulate(paths, paths + n_regions, 0.)));
      std::transform(paths, paths + n_regions, paths,
                     [&](double s) { return slack(first_path_of(i)) * s; });
    }
  }
  for (std::size_t first = first_of_field(); first < size(); first += places_.size())
    free_below(first, places_.size(),
               dim_field * *std::max_element(&held[first], &held[first] + places_.size()));
  return held;
}

} // namespace turbid
