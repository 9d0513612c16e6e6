#pragma once

#include "transport/upwind/layer_update.h"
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
    for (const Rates<double> &rates :
         std::get<Coefficients<double>>(scheme.coefficients).by_direction)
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
  void update(const Update &kind, const Inflow<double> &inflow, SweepVector &result,
              const SweepVector &radiance) {
    update_layers(scheme_, kind, inflow, scheme_.lattice.layers_of(radiance.data()), halo_.data(),
                  scheme_.lattice.layers_of(result.data()), scheme_.parts);
  }

  const Scheme &scheme_;
  Inflow<double> dark_;
  std::vector<double> halo_;
  double largest_diagonal_ = 0;
};

} // namespace turbid::upwind
