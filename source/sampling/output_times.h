#pragma once

#include <turbid/problem/problem.h>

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

/// Whether an evolution must take another step for an output. An end of 0.7 with a step of 0.1 is
/// 7 steps, however the sum is rounded.
inline bool is_before(double time, const OutputTime &when, const Problem &problem) {
  return time < when.time - 1e-12 * problem.time.end;
}

} // namespace turbid
