#pragma once

#include "inverse/forward.h"

// The resolution stays fixed while the coefficients vary, so that the readings are smooth in them.
namespace turbid::inverse {

/// As the user gave it, or else what one source needs for the accuracy. Collective.
/// @param slack Multiplies the accuracy.
Forward full_resolution(const Model &model, const Bands &bands, const Observations &observations,
                        const Context &context, double slack = 1);

/// The same model on far fewer cells. Empty if it is not built in, or has too few.
std::optional<Forward> low_resolution(const Model &model, const Bands &bands,
                                      const Observations &observations, const Context &context);

} // namespace turbid::inverse
