#include "analysis/sample.h"

#include "analysis/phase_lag.h"

namespace turbid {
namespace {

std::vector<Reading> to_readings(const Problem &problem, const std::vector<Complex> &values,
                                 const char *quantity) {
  std::vector<Reading> readings;
  for (const Complex value : values) {
    require_finite(value, quantity);
    readings.push_back(reading_of(value, problem.regime));
  }
  return readings;
}

void make_relative(std::vector<double> &errors, const std::vector<Complex> &values) {
  errors.resize(values.size(), std::numeric_limits<double>::infinity());
  for (std::size_t i = 0; i < values.size(); ++i)
    errors[i] = relative_error(errors[i], values[i]);
}

void add_turns_of_cells(Reading &reading, const std::vector<std::size_t> &cells, const Scene &scene,
                        const Snapshot &snapshot) {
  double weight = 0;
  double weighted_lag = 0;
  for (const std::size_t cell : cells) {
    const std::size_t i = scene.slab_index(cell);
    const double amplitude = std::abs(snapshot.cells.value_of(i, snapshot.fluence));
    weight += amplitude;
    weighted_lag += amplitude * snapshot.cells.value_of(i, snapshot.phase_lag);
  }
  weight = scene.ranks.sum(weight);
  weighted_lag = scene.ranks.sum(weighted_lag);
  if (weight > 0 && reading.value > 0)
    reading.phase_lag += 360 * std::round((weighted_lag / weight - reading.phase_lag) / 360);
}

} // namespace

Sample make_sample(const Problem &problem, double time, const std::vector<Complex> &probes,
                   const std::vector<Complex> &detectors, Balance balance,
                   std::optional<ReadingErrors> errors) {
  Sample sample{time,
                to_readings(problem, probes, "fluence at a probe"),
                to_readings(problem, detectors, "detected power"),
                std::move(balance),
                {}};
  Balance &own = sample.balance;
  own.absorbed.resize(problem.medium.n_materials());
  require_finite(own.injected + total_absorbed(own) + own.escaped + own.stored, "power balance");
  if ((sample.errors = std::move(errors))) {
    make_relative(sample.errors->probes, probes);
    make_relative(sample.errors->detectors, detectors);
    make_relative(sample.errors->absorbed, own.absorbed);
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

bool has_map(const Problem &problem, std::size_t source, std::size_t detector,
             const Sample &sample) {
  return problem.detectors[detector].reads(problem.sources[source]) &&
         !sample.floor(&Floors::detectors, detector);
}

PathLengths mean_path_lengths(const std::vector<Complex> &derivatives_by_region, Complex reading) {
  PathLengths lengths;
  for (const Complex sum : derivatives_by_region) {
    lengths.push_back(0 - (sum / reading).real());
    if (!std::isfinite(lengths.back()))
      return {};
  }
  return lengths;
}

} // namespace turbid
