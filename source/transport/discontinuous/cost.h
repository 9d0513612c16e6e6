#pragma once

#include "accuracy/refinable_model.h"
#include "transport/discontinuous/resolution.h"

namespace turbid::discontinuous {

/// Quick, however large the problem is.
accuracy::Cost estimate_cost(const Resolution &resolution, const Body &body);

} // namespace turbid::discontinuous
