#pragma once

#include "sampling/sampled_problem.h"

#include <turbid/base/monitor.h>

namespace turbid {

/// A source's functions, which are empty unless it is a FieldLight. They throw an InputError with
/// the place for a value that is not finite, or too large to compute with.
struct SourceFields : FieldLight {
  SourceFields(const Problem &problem, const Source &source);

  bool varies() const {
    return (inflow && inflow.depends_on_time) || (volume && volume.depends_on_time);
  }
};

/// A source of the same name that sends no light.
inline Source unlit(const Source &source) {
  return {source.name, FieldLight{}, 0, {}};
}

/// Whether any source has a volume source that depends on direction, which takes memory.
bool emits_by_direction(const Problem &problem);

/// How an inflow or a volume source changes in time, judged from some places and directions.
struct FieldSignal {
  std::string section; ///< of the parameter file
  /// The sum of the function's size over those, at equal intervals from 0 to the end.
  std::vector<double> samples;
  /// Its size at the brightest of them. Only the rank that has that one gets it.
  std::function<double(double time)> at_brightest;
};

/// One for each function that depends on time. Collective.
/// @param n_sites At about how many positions each is sampled.
std::vector<FieldSignal> field_signals(const SampledProblem &sampled, const Source &source,
                                       int n_sites = 2000);

/// A model's rule for the integral of a function of time over the run.
using TimeRule = std::function<double(const std::function<double(double)> &)>;

/// Steps see such a function only at instants. Warns if that loses or gains light. Collective.
void warn_if_steps_miss(const FieldSignal &signal, const TimeRule &rule,
                        const SampledProblem &sampled, Monitor &monitor);

} // namespace turbid
