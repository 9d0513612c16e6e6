#pragma once

#include "angles/harmonics.h"

#include <turbid/problem/problem.h>

#include <map>
#include <utility>
#include <vector>

namespace turbid::discontinuous {

/// The optical properties of a cell, with the forward peak of the phase function counted as not
/// scattered (the delta-M method).
struct CellOptics {
  double absorption = 0;
  double scattering = 0; ///< as given, with the peak
  double slowness = 0;   ///< one over the speed
  /// For each angular moment, the phase function's moment less the share of the peak.
  const double *kept = nullptr;
  std::size_t region = 0;

  /// The emission's moment over that of the radiance.
  double scattering_of(int moment) const { return scattering * kept[moment]; }
  double attenuation() const { return absorption + scattering_of(0); }
};

/// Reads the medium at the centers of cells. For one thread at a time.
class OpticsReader {
public:
  OpticsReader(const Problem &problem, const Harmonics &harmonics)
      : problem_(problem), harmonics_(harmonics) {}

  CellOptics at(const Cell &cell) const;

private:
  std::vector<double> truncate(const PhaseFunction &law, double g) const;

  const Problem &problem_;
  Harmonics harmonics_;
  mutable std::map<std::pair<const PhaseFunction *, double>, std::vector<double>> truncated_;
};

} // namespace turbid::discontinuous
