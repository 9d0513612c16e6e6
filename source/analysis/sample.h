#pragma once

#include "analysis/record.h"
#include "analysis/snapshot.h"
#include "sampling/output_times.h"

namespace turbid {

/// Throws a RunError if a value is not finite.
/// @param errors Absolute ones.
Sample make_sample(const Problem &problem, double time, const std::vector<Complex> &probes,
                   const std::vector<Complex> &detectors, Balance balance,
                   std::optional<ReadingErrors> errors);

/// A reading of 0 that is not certain has the error 1.
inline double relative_error(double error, Complex value) {
  return error == 0 ? 0 : value == 0. ? 1 : error / std::abs(value);
}

/// Gives the sample's phase lags the whole turns of the field around each instrument. Collective.
void add_whole_turns(Sample &sample, const Scene &scene, const Snapshot &snapshot);

/// Whether a pair has a sensitivity map: it is a channel, and its reading above the floor.
bool has_map(const Problem &problem, std::size_t source, std::size_t detector,
             const Sample &sample);

/// The mean path in each region of the light that makes a reading.
PathLengths mean_path_lengths(const std::vector<Complex> &derivatives_by_region, Complex reading);

} // namespace turbid
