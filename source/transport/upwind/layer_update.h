#pragma once

#include "transport/upwind/inflow.h"
#include "transport/upwind/scheme.h"

#include <vector>

namespace turbid::upwind {

/// What an update of a rank's layers has found, with the update's scale taken out.
struct Tally {
  double largest = 0;          ///< the change in a measured step, or else the fluence
  double escaping = 0;         ///< the power that left the old radiance, if the fluence is summed
  std::vector<double> seconds; ///< for each part
};

/// Applies an update to all layers. The numbers do not depend on how they are shared. Collective.
/// @param halo A layer, to hold the radiance that comes from the neighbouring ranks.
/// @param result Each may be the radiance's layer below, except for the first two of a part.
template <typename Number>
Tally update_layers(const Scheme &scheme, const Update &kind, const Inflow<Number> &inflow,
                    const Layers<Number> &radiance, Number *halo, const Layers<Number> &result,
                    const std::vector<Part> &shares);

} // namespace turbid::upwind
