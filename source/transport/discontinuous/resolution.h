#pragma once

#include "numerics/resolution.h"
#include "transport/discontinuous/ordinates.h"

#include <turbid/transport/transport.h>

namespace turbid::discontinuous {

/// The settings, checked, with a default for all that was left unset.
Resolution resolution_of(const TransportSettings &settings, const Problem &problem);

/// At a resolution's degree and directions.
bool has_lean_moments(const TransportSettings &settings, const Resolution &resolution,
                      int dimension);

Ordinates ordinates_of(const TransportSettings &settings, const Resolution &resolution,
                       int dimension);

inline int max_sweeps(const TransportSettings &settings) {
  return settings.max_iterations.value_or(1000);
}

inline bool is_trapezoidal(const TransportSettings &settings) {
  return settings.quadrature == TransportSettings::Quadrature::trapezoidal;
}

} // namespace turbid::discontinuous
