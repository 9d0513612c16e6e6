#include "transport/discontinuous/truncated_phase.h"

#include "transport/discontinuous/moment_layout.h"

#include <algorithm>

namespace turbid::discontinuous {

const double *TruncatedPhases::kept_moments(const CellOptics &optics) const {
  if (!optics.mixture)
    return of_one_law(optics).data();
  std::vector<double> mean(harmonics_.size() + MomentLayout::room_for_means);
  for (const auto &[fraction, part] : *optics.mixture) {
    const std::vector<double> &kept = of_one_law(part);
    for (std::size_t m = 0; m < mean.size(); ++m)
      mean[m] += optics.share_of_scattering(fraction, part) * kept[m];
  }
  return mixtures_.insert(std::move(mean)).first->data();
}

const std::vector<double> &TruncatedPhases::of_one_law(const Optics &optics) const {
  std::vector<double> &kept = known_[{optics.phase_function, optics.anisotropy}];
  if (!kept.empty())
    return kept;

  std::vector<double> moments(harmonics_.degree() + 2, 1);
  for (std::size_t l = 1; l < moments.size(); ++l)
    moments[l] = optics.phase_function->moment(dimension_, int(l), optics.anisotropy);
  // Moments that alternate in sign belong to a backward peak, which must not be taken out.
  const double peak = std::max(0., std::min(moments.back(), moments[harmonics_.degree()]));

  kept.resize(harmonics_.size() + MomentLayout::room_for_means);
  for (int l = 0; l <= harmonics_.degree(); ++l)
    std::fill(kept.begin() + harmonics_.first_of_degree(l),
              kept.begin() + harmonics_.first_of_degree(l + 1), moments[l] - peak);
  return kept;
}

} // namespace turbid::discontinuous
