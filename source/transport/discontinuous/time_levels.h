#pragma once

#include "transport/discontinuous/nodal_light.h"

#include <turbid/problem/state_archive.h>

#include <deque>

namespace turbid::discontinuous {

/// What is kept of the end of a time step.
struct TimeLevel {
  double time = 0;
  SweepVector unknowns;
  NodalLight scattered;
  Balance balance;
  Radiances at_probes;
};

/// The last three levels, and the parabola in time through them.
class TimeLevels {
public:
  explicit TimeLevels(const Discretization &space) : space_(space) {}

  const TimeLevel &latest() const { return levels_.back(); }

  /// Returns the unknowns of the level that is dropped, if any, for reuse.
  SweepVector add(TimeLevel level);

  void extrapolate_unknowns(double time, SweepVector &unknowns) const;

  /// All but the unknowns.
  TimeLevel interpolate(double time) const;

  /// Collective.
  void transfer(StateArchive &archive);

private:
  /// By level; 0 for levels so close together that they would magnify errors.
  std::vector<double> weights(double time) const;

  const Discretization &space_;
  std::deque<TimeLevel> levels_;
};

/// Saves or loads an array of records of one size. Collective.
void transfer_records(StateArchive &archive, const std::string &name, double *values,
                      std::size_t n_records, std::size_t record_size);

} // namespace turbid::discontinuous
