#pragma once

#include "accuracy/readings.h"
#include "accuracy/refinable_model.h"

namespace turbid::accuracy {

/// Warns of readings that a given resolution leaves more than 10 % off, with the cause and the
/// remedy. Where Doubts arise, a short Search of its own decides. Collective.
/// @param readings What the model gave for the source.
void check_resolution(const RefinableModel &model, const Survey &survey, const Source &source,
                      const Readings &readings, const Ranks &ranks, Monitor &monitor);

} // namespace turbid::accuracy
