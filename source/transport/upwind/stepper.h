#pragma once

#include "transport/krylov/sweep_vector.h"
#include "transport/upwind/scheme.h"

namespace turbid::upwind {

/// The radiance of a run that takes steps, with the memory for little more than one copy of it.
///
/// Each new layer is written over the old layer below it, which has just been read for the last
/// time and is still in the cache. So the layers wander through the storage. The first two of
/// each part go to spare layers, which leaves the old ones that other parts read untouched.
class ExplicitStepper {
public:
  /// Dark. Collective.
  explicit ExplicitStepper(const Scheme &scheme);

  const Layers &radiance() const { return layers_; }

  /// Collective; the tally is this rank's.
  Tally advance(const Update &update, const Inflow &inflow);

private:
  const Scheme &scheme_;
  std::vector<Part> parts_;
  SweepVector storage_;
  Layers layers_;
  Layers spare_; ///< two for each part, and the halo
};

} // namespace turbid::upwind
