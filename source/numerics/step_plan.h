#pragma once

#include "sampling/pulse.h"
#include "sampling/source_fields.h"

namespace turbid {

/// How many steps a model affords when Time/Step is unset.
struct StepBudget {
  double fewest_steps;   ///< The longest step is the end over this.
  double shortest_share; ///< After a jump, a step is at most this share of the longest.
  double division;       ///< Divides all steps, as Schedule::refinement does.
};

/// How many steps a transient run takes, roughly, if unrefined it would take the usual number.
inline double count_steps(const Schedule &time, double usual) {
  return time.step ? time.end / *time.step : usual * time.refinement;
}

/// The time steps for one source, fixed before the first so that a resumed run takes the same.
///
/// Light changes fastest while its source does. So a step must follow the source's bends, stays
/// that short until the light of a bend has been scattered, and then grows in proportion to the
/// time since, as the time scale of diffusion does.
class StepPlan {
public:
  /// Collective.
  /// @param flight_time Until the source's light has been scattered or lost.
  StepPlan(const SampledProblem &sampled, const Source &source, const Pulse &pulse,
           const std::vector<FieldSignal> &signals, const StepBudget &budget, double flight_time);

  /// Where the step that begins at this time ends. Steps end at the snapshot times.
  double end_of_step(double time) const;

  /// The nearest of a few standard steps, so that steps of about one size share a preconditioner.
  double standard_step(double step) const;

private:
  const Schedule &schedule_;
  double longest_;
  std::vector<double> steps_; ///< at equal intervals from 0 to the end
};

} // namespace turbid
