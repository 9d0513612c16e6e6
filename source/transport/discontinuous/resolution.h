#pragma once

#include "transport/discontinuous/iteration.h"

#include <turbid/transport/transport.h>

namespace turbid::discontinuous {

/// The settings, checked, with a default for all that was left unset.
struct Resolution {
  /// @param is_thrifty See RefinableModel::thrifty.
  Resolution(const TransportSettings &settings, const Problem &problem, bool is_thrifty = false);

  Ordinates ordinates() const;

  int dimension;
  bool is_trapezoidal;
  int azimuthal_divisions;
  int polar_divisions;
  int scattering_degree;
  bool is_thrifty;
  bool is_lean; ///< see MomentLayout
  IterationSettings iteration;
};

} // namespace turbid::discontinuous
