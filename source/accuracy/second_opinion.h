#pragma once

#include "accuracy/readings.h"
#include "accuracy/refinable_model.h"

namespace turbid::accuracy {

/// A model on the cells that the user gave.
struct GivenRun {
  const RefinableModel &model;
  const Body &body;
  std::optional<Survey> &survey; ///< of the body's problem; it is made when first needed
  std::size_t n_sources;         ///< that share the time for checks
  bool has_step_errors = true;
};

/// Warns of readings that a given resolution leaves more than 10 % off, with the cause and the
/// remedy. Where Doubts arise, a short Search of its own decides. Collective.
/// @param readings What the model gave for the source.
void check_resolution(const GivenRun &run, const Source &source, const Readings &readings,
                      const Ranks &ranks, Monitor &monitor);

} // namespace turbid::accuracy
