#include "analysis/sample.h"

#include "analysis/phase_lag.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace turbid {
namespace {

/// 3 * 0.1 is to be labelled 0.3.
double without_rounding_noise(double value) {
  const std::string digits = fmt::format("{:.14g}", value);
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value;
}

std::vector<Reading> to_readings(const Scene &scene, const std::vector<Complex> &values,
                                 const char *quantity) {
  std::vector<Reading> readings;
  for (const Complex value : values) {
    require_finite(value, quantity);
    readings.push_back({scene.amplitude(value), scene.is_complex() ? phase_lag(value) : 0});
  }
  return readings;
}

void add_turns_of_cells(Reading &reading, const std::vector<std::size_t> &cells, const Scene &scene,
                        const Snapshot &snapshot) {
  double weight = 0;
  double weighted_lag = 0;
  for (const std::size_t cell : cells) {
    const std::size_t i = scene.slab_index(cell);
    weight += std::abs(snapshot.fluence[i]);
    weighted_lag += std::abs(snapshot.fluence[i]) * snapshot.phase_lag[i];
  }
  weight = scene.ranks.sum(weight);
  weighted_lag = scene.ranks.sum(weighted_lag);
  if (weight > 0 && reading.value > 0)
    reading.phase_lag += 360 * std::round((weighted_lag / weight - reading.phase_lag) / 360);
}

} // namespace

double round_number_above(double value) {
  const double decade = std::pow(10., std::floor(std::log10(value)));
  for (const double factor : {1., 2., 5.})
    if (factor * decade >= value * (1 - 1e-12))
      return without_rounding_noise(factor * decade);
  return without_rounding_noise(10 * decade);
}

std::vector<double> snapshot_times(const Problem &problem) {
  if (problem.regime != Regime::transient)
    return {0};
  std::vector<double> times = problem.time.snapshot_times;
  if (times.empty())
    return {problem.time.end};
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

std::vector<OutputTime> output_times(const Problem &problem) {
  if (problem.regime != Regime::transient)
    return {{0, true}};

  const Schedule &schedule = problem.time;
  const std::vector<double> snapshots = snapshot_times(problem);
  std::vector<OutputTime> times(snapshots.size());
  std::transform(snapshots.begin(), snapshots.end(), times.begin(), [](double time) {
    return OutputTime{time, true};
  });

  const double tolerance = 1e-9 * schedule.end;
  const auto add_row = [&](double time) {
    const auto next = std::lower_bound(snapshots.begin(), snapshots.end(), time - tolerance);
    if (next == snapshots.end() || *next > time + tolerance)
      times.push_back({time, false});
  };
  const double interval = schedule.sampling_interval.value_or(
      std::max(round_number_above(schedule.end / 100), schedule.step.value_or(0)));
  for (std::size_t row = 0; double(row) * interval < schedule.end - tolerance; ++row)
    add_row(without_rounding_noise(double(row) * interval));
  add_row(schedule.end);

  std::sort(times.begin(), times.end(),
            [](const OutputTime &a, const OutputTime &b) { return a.time < b.time; });
  return times;
}

Sample take_sample(const Scene &scene, const Instruments &instruments, const Solution &solution,
                   double time) {
  Sample sample;
  sample.time = time;
  sample.probes = to_readings(scene, instruments.read_probes(solution), "fluence at a probe");
  sample.detectors = to_readings(scene, instruments.read_detectors(solution), "detected power");
  Balance &balance = sample.balance = solution.balance();
  balance.absorbed.resize(scene.problem.medium.n_materials());
  require_finite(balance.injected + total_absorbed(balance) + balance.escaped + balance.stored,
                 "power balance");
  return sample;
}

void add_whole_turns(Sample &sample, const Scene &scene, const Snapshot &snapshot) {
  const std::vector<std::vector<std::size_t>> cells = scene.instrument_cells();
  auto next = cells.begin();
  for (std::vector<Reading> *readings : {&sample.detectors, &sample.probes})
    for (Reading &reading : *readings)
      add_turns_of_cells(reading, *next++, scene, snapshot);
}

PathLengths mean_path_lengths(const Scene &scene, const Sensitivity &sensitivity, Complex reading) {
  std::vector<Complex> sums(scene.problem.medium.n_materials());
  for (std::size_t i = 0; i < scene.slab.n_cells; ++i)
    if (scene.is_tissue(i))
      sums[scene.region(i)] += sensitivity.absorption[i];
  scene.ranks.sum_each(sums);
  if (!sensitivity.absorption_by_region.empty())
    sums = sensitivity.absorption_by_region;

  PathLengths lengths;
  for (const Complex sum : sums) {
    lengths.push_back(0 - (sum / reading).real());
    if (!std::isfinite(lengths.back()))
      return {};
  }
  return lengths;
}

} // namespace turbid
