#pragma once

#include <turbid/problem/solution.h>

#include <optional>
#include <string>
#include <vector>

namespace turbid {

/// A real value, or an amplitude with its lag in degrees.
struct Reading {
  double value = 0;
  double phase_lag = 0;
};

Complex complex_value(const Reading &reading);

/// Below what the results of a solve on a window are not known, in their own units.
struct Floors {
  double fluence = 0;
  /// For a reading that is below its floor, and is given as 0: that floor. For the others 0.
  std::vector<double> probes;
  std::vector<double> detectors;
};

/// What the tables say of one time.
struct Sample {
  /// As in error(&ReadingErrors::probes, i).
  std::optional<double> error(std::vector<double> ReadingErrors::*kind, std::size_t i) const {
    return errors && i < ((*errors).*kind).size() ? std::optional(((*errors).*kind)[i])
                                                  : std::nullopt;
  }

  /// As in floor(&Floors::probes, i). Empty unless the reading is below it.
  std::optional<double> floor(std::vector<double> Floors::*kind, std::size_t i) const {
    return floors && ((*floors).*kind)[i] > 0 ? std::optional(((*floors).*kind)[i]) : std::nullopt;
  }

  double time = 0;
  std::vector<Reading> probes;
  std::vector<Reading> detectors;
  Balance balance;
  std::optional<ReadingErrors> errors; ///< relative
  std::optional<Floors> floors = {};
  TimesOfFlight times_of_flight = {}; ///< if they are wanted
};

/// A model's result for one part of the domain, or one instrument, beside the first model's.
struct Difference {
  std::string kind;
  std::string name;
  double time = 0;
  Reading reading;
  Reading reference;
  std::optional<double> pointwise; ///< sum |value - reference| / sum |reference| over cells
  std::optional<double> distance_from;
  std::optional<double> distance_to;
  std::optional<double> error = {}; ///< relative; this and the next only for readings
  std::optional<double> reference_error = {};
};

struct HistoryPoint {
  std::string detector; ///< of an adjoint solve
  std::string quantity;
  double time = 0;
  double iteration = 0;
  double value = 0;
};

struct PostprocessorValue {
  std::string postprocessor;
  std::string quantity;
  double time = 0;
  Complex value;
};

/// By region; empty if the detector is dark.
using PathLengths = std::vector<double>;

/// All but the fields of what one model gives for one source. The same on every rank.
struct Record {
  std::vector<Sample> samples;
  std::vector<Difference> differences; ///< over cells, at the snapshots
  std::vector<HistoryPoint> history;
  std::vector<PathLengths> path_lengths; ///< by detector; empty without sensitivities
  std::vector<PostprocessorValue> postprocessed;
  std::vector<std::string> warnings;
  std::size_t n_snapshots = 0;
  bool is_finished = false;
  std::vector<int> levels;                   ///< of the resolution, if the model chose it
  std::vector<PathLengths> path_errors = {}; ///< relative, like path_lengths; or empty
};

struct ModelResults {
  std::string name;
  double discretization_error = 0;
  bool is_emitted = false;           ///< by a dye, whose power is a result of the model
  std::vector<std::string> warnings; ///< from before the first solve
  std::vector<Record> records;       ///< by source
  std::string fixed_parameters;      ///< that repeat the resolution which it chose
};

using Results = std::vector<ModelResults>;

} // namespace turbid
