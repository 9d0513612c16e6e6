#pragma once

#include "transport/upwind/lighting.h"
#include "transport/upwind/sweep_preconditioner.h"

#include <algorithm>

namespace turbid::upwind {

/// Sigma - A - K on the left, and the data on the right. All functions are collective.
class StationaryEquations {
public:
  explicit StationaryEquations(const Scheme &scheme)
      : preconditioner(scheme), scheme_(scheme), dark_(scheme.lattice),
        halo_(scheme.lattice.layer_size()) {
    for (const Rates &rates : scheme.streaming.by_direction)
      largest_diagonal_ = std::max(largest_diagonal_, rates.total);
    largest_diagonal_ += scheme.medium.survey.top_extinction;
  }

  void apply(SweepVector &result, const SweepVector &radiance) {
    update({Update::Kind::loss}, dark_, result, radiance);
  }

  void residual(SweepVector &result, const SweepVector &radiance, const Lighting &lighting) {
    update({Update::Kind::residual, 0, lighting.emission()}, *lighting.inflow(), result, radiance);
  }

  /// The residual that rounding alone can leave.
  double noise(const SweepVector &radiance) const {
    return 4 * std::numeric_limits<double>::epsilon() * largest_diagonal_ * radiance.l2_norm();
  }

  SweepPreconditioner preconditioner;

private:
  void update(const Update &kind, const Inflow &inflow, SweepVector &result,
              const SweepVector &radiance) {
    scheme_.update(kind, inflow, scheme_.layers_of(radiance.data()), halo_.data(),
                   scheme_.layers_of(result.data()), scheme_.parts);
  }

  const Scheme &scheme_;
  Inflow dark_;
  std::vector<double> halo_;
  double largest_diagonal_ = 0;
};

} // namespace turbid::upwind
