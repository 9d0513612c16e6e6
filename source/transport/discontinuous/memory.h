#pragma once

#include "transport/discontinuous/resolution.h"

namespace turbid::discontinuous {

/// The bytes that a run needs over all ranks, and the further ones for sensitivities.
struct MemoryEstimate {
  MemoryEstimate(const Resolution &resolution, const Problem &problem);

  double for_solves;
  double for_sensitivities;
};

} // namespace turbid::discontinuous
