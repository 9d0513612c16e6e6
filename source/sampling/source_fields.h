#pragma once

#include "sampling/sampled_problem.h"

namespace turbid {

/// A source's functions, which are empty unless it is a FieldLight. They throw an InputError with
/// the place for a value that is not finite, or too large to compute with.
struct SourceFields : FieldLight {
  SourceFields(const Problem &problem, const Source &source);

  bool varies() const {
    return (inflow && inflow.depends_on_time) || (volume && volume.depends_on_time);
  }
};

/// Whether any source has a volume source that depends on direction, which takes memory.
bool emits_by_direction(const Problem &problem);

/// For each function that depends on time: the sum of its size over some places and directions, at
/// equal intervals from 0 to the end. The same on every rank. Collective.
std::vector<std::vector<double>> field_signals(const SampledProblem &sampled, const Source &source);

} // namespace turbid
