#pragma once

#include "transport/discontinuous/iteration.h"

#include <turbid/transport/transport.h>

namespace turbid::discontinuous {

/// The settings, checked, with a default for all that was left unset.
struct Resolution {
  Resolution(const TransportSettings &settings, const Problem &problem);

  Ordinates ordinates() const;

  /// The bytes that a run needs over all ranks.
  double estimate_memory(const Problem &problem) const;
  double estimate_sensitivity_memory(const Problem &problem) const;

  int dimension;
  bool is_trapezoidal;
  int azimuthal_divisions;
  int polar_divisions;
  int scattering_degree;
  IterationSettings iteration;

private:
  /// How many numbers there are in a vector of unknowns, and in the radiance.
  struct Sizes {
    double n_cells;
    double vector;
    double radiance;
  };
  Sizes estimate_sizes(const Problem &problem) const;
};

} // namespace turbid::discontinuous
