#include "transport/discontinuous/cell_optics.h"

#include "transport/discontinuous/ordinates.h"

#include <algorithm>

namespace turbid::discontinuous {

CellOptics OpticsReader::at(const Cell &cell) const {
  const Optics optics = problem_.medium.at(problem_.grid.center(cell));
  std::vector<double> &kept = truncated_[{optics.phase_function, optics.anisotropy}];
  if (kept.empty())
    kept = truncate(*optics.phase_function, optics.anisotropy);
  return {optics.absorption, optics.scattering, 1 / optics.speed, kept.data(), optics.region};
}

std::vector<double> OpticsReader::truncate(const PhaseFunction &law, double g) const {
  std::vector<double> moments(harmonics_.degree() + 2, 1);
  for (std::size_t l = 1; l < moments.size(); ++l)
    moments[l] = law.moment(problem_.grid.dimension(), int(l), g);
  // Moments that alternate in sign belong to a backward peak, which must not be taken out.
  const double peak = std::max(0., std::min(moments.back(), moments[harmonics_.degree()]));

  std::vector<double> kept(padded(harmonics_.size()));
  for (int l = 0; l <= harmonics_.degree(); ++l)
    std::fill(kept.begin() + harmonics_.first_of_degree(l),
              kept.begin() + harmonics_.first_of_degree(l + 1), moments[l] - peak);
  return kept;
}

} // namespace turbid::discontinuous
