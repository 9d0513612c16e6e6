#pragma once

#include "analysis/record.h"
#include "analysis/snapshot.h"
#include "sampling/output_times.h"

#include <turbid/analysis/instruments.h>

namespace turbid {

/// Collective. Throws a RunError if a value is not finite.
Sample take_sample(const Scene &scene, const Instruments &instruments, const Solution &solution,
                   double time);

Sample make_sample(const Problem &problem, double time, const std::vector<Complex> &probes,
                   const std::vector<Complex> &detectors, Balance balance);

/// In the order of an accuracy::ReadingList.
std::vector<Complex> readings_of(const std::vector<Sample> &samples);

/// Gives the sample's phase lags the whole turns of the field around each instrument. Collective.
void add_whole_turns(Sample &sample, const Scene &scene, const Snapshot &snapshot);

/// Whether a pair has a sensitivity map: it is a channel, and its reading above the floor.
bool has_map(const Problem &problem, std::size_t source, std::size_t detector,
             const Sample &sample);

/// The mean path in each region of the light that makes a reading. Collective.
PathLengths mean_path_lengths(const Scene &scene, const Sensitivity &sensitivity, Complex reading);
PathLengths mean_path_lengths(const std::vector<Complex> &derivatives_by_region, Complex reading);

} // namespace turbid
