#pragma once

#include "analysis/record.h"
#include "analysis/snapshot.h"

#include <turbid/analysis/instruments.h>

namespace turbid {

/// A time at which the tables get a row.
struct OutputTime {
  double time = 0;
  bool has_snapshot = false;
};

/// In ascending order, each once. A problem that is not transient has one, with a snapshot.
std::vector<OutputTime> output_times(const Problem &problem);
std::vector<double> snapshot_times(const Problem &problem);

/// The smallest of 1, 2 and 5 times a power of ten that is not below the value.
double round_number_above(double value);

/// Collective. Throws a RunError if a value is not finite.
Sample take_sample(const Scene &scene, const Instruments &instruments, const Solution &solution,
                   double time);

/// Gives the sample's phase lags the whole turns of the field around each instrument. Collective.
void add_whole_turns(Sample &sample, const Scene &scene, const Snapshot &snapshot);

/// The mean path in each region of the light that makes a reading. Collective.
PathLengths mean_path_lengths(const Scene &scene, const Sensitivity &sensitivity, Complex reading);

} // namespace turbid
