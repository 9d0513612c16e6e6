#include "analysis/sample.h"

#include "analysis/phase_lag.h"

#include <algorithm>

namespace turbid {
namespace {

std::vector<Reading> to_readings(const Scene &scene, const std::vector<Complex> &values,
                                 const char *quantity) {
  std::vector<Reading> readings;
  for (const Complex value : values) {
    require_finite(value, quantity);
    readings.push_back({scene.amplitude(value), scene.is_complex() ? phase_lag(value) : 0});
  }
  return readings;
}

/// A reading of 0 that is not certain has the error 1.
void make_relative(std::vector<double> &errors, const std::vector<Complex> &values) {
  errors.resize(values.size(), std::numeric_limits<double>::infinity());
  for (std::size_t i = 0; i < values.size(); ++i)
    if (errors[i] > 0)
      errors[i] = values[i] == 0. ? 1 : errors[i] / std::abs(values[i]);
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

Sample take_sample(const Scene &scene, const Instruments &instruments, const Solution &solution,
                   double time) {
  Sample sample;
  sample.time = time;
  const std::vector<Complex> probes = instruments.read_probes(solution);
  const std::vector<Complex> detectors = instruments.read_detectors(solution);
  sample.probes = to_readings(scene, probes, "fluence at a probe");
  sample.detectors = to_readings(scene, detectors, "detected power");
  Balance &balance = sample.balance = solution.balance();
  balance.absorbed.resize(scene.problem.medium.n_materials());
  require_finite(balance.injected + total_absorbed(balance) + balance.escaped + balance.stored,
                 "power balance");
  if ((sample.errors = solution.errors())) {
    make_relative(sample.errors->probes, probes);
    make_relative(sample.errors->detectors, detectors);
    make_relative(sample.errors->absorbed, balance.absorbed);
  }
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
