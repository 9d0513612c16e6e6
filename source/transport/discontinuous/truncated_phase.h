#pragma once

#include "angles/harmonics.h"
#include "sampling/cell_optics.h"

#include <map>
#include <set>
#include <utility>
#include <vector>

namespace turbid::discontinuous {

/// Phase functions as polynomials of the scattering degree, with the rest of the forward peak
/// counted as not scattered. The polynomial keeps the first three moments, and otherwise has the
/// least relative error over all angles (the delta-fit method of Hu et al. 2000). Keeping all
/// moments would make it ring, and so give nonsense for light that is scattered back once. For one
/// thread at a time.
class TruncatedPhases {
public:
  TruncatedPhases(int dimension, const Harmonics &harmonics)
      : dimension_(dimension), harmonics_(harmonics) {}

  /// For each harmonic, the phase function's moment less the share of the peak. Zeros follow, for
  /// the padding of any MomentLayout.
  const double *kept_moments(const CellOptics &optics) const;

private:
  const std::vector<double> &of_one_law(const Optics &optics) const;

  int dimension_;
  Harmonics harmonics_;
  mutable std::map<std::pair<const PhaseFunction *, double>, std::vector<double>> known_;
  mutable std::set<std::vector<double>> mixtures_;
};

} // namespace turbid::discontinuous
