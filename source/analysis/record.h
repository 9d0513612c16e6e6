#pragma once

#include "sampling/balance.h"

#include <optional>
#include <string>
#include <vector>

namespace turbid {

/// A real value, or an amplitude with its lag in degrees.
struct Reading {
  double value = 0;
  double phase_lag = 0;
};

/// What the tables say of one time.
struct Sample {
  double time = 0;
  std::vector<Reading> probes;
  std::vector<Reading> detectors;
  Balance balance;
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
};

struct ModelResults {
  std::string name;
  double discretization_error = 0;
  std::vector<std::string> warnings; ///< from before the first solve
  std::vector<Record> records;       ///< by source
};

using Results = std::vector<ModelResults>;

/// Positions in the lists of models and of sources.
struct SolveId {
  std::size_t model = 0;
  std::size_t source = 0;
};

/// The record as plain numbers, for a checkpoint.
std::vector<double> pack(Record record);
Record unpack_record(std::vector<double> numbers);

} // namespace turbid
