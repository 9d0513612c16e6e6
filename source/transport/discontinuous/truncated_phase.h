#pragma once

#include "angles/harmonics.h"

#include <turbid/problem/medium.h>

#include <map>
#include <utility>
#include <vector>

namespace turbid::discontinuous {

/// Phase functions cut off at the scattering degree, with the forward peak beyond it counted as not
/// scattered (the delta-M method). For one thread at a time.
class TruncatedPhases {
public:
  TruncatedPhases(int dimension, const Harmonics &harmonics)
      : dimension_(dimension), harmonics_(harmonics) {}

  /// For each harmonic, the phase function's moment less the share of the peak.
  const double *kept_moments(const Optics &optics) const;

private:
  int dimension_;
  Harmonics harmonics_;
  mutable std::map<std::pair<const PhaseFunction *, double>, std::vector<double>> known_;
};

} // namespace turbid::discontinuous
