#pragma once

#include "transport/discontinuous/discretization.h"
#include "transport/discontinuous/power_history.h"

namespace turbid::discontinuous {

/// The time steps for one source. Unless the user gives a step, they are short while the source
/// changes and its light has not yet been scattered, and grow as that light spreads.
class StepPlan {
public:
  /// Collective.
  StepPlan(const Discretization &space, const Source &source, const PowerHistory &history);

  /// Where the step that begins at this time ends. Steps end at the snapshot times.
  double end_of_step(double time) const;

private:
  const Schedule &schedule_;
  std::vector<double> steps_; ///< at equal intervals from 0 to the end
};

} // namespace turbid::discontinuous
