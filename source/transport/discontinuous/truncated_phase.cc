#include "transport/discontinuous/truncated_phase.h"

#include "angles/gauss_rule.h"
#include "transport/discontinuous/moment_layout.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <algorithm>

namespace turbid::discontinuous {
namespace {

constexpr int highest_exact_degree = 3;

/// The terms of the phase function's series at an angle, for moments of 1.
std::vector<double> series_terms(int dimension, int degree, double cosine) {
  std::vector<double> terms{1, cosine};
  for (int l = 1; l < degree; ++l)
    terms.push_back(dimension == 2
                        ? 2 * cosine * terms[l] - terms[l - 1]
                        : ((2 * l + 1) * cosine * terms[l] - l * terms[l - 1]) / (l + 1));
  for (int l = 0; l <= degree; ++l)
    terms[l] *= (dimension == 2 ? std::min(l + 1, 2) : 2 * l + 1) / full_angle(dimension);
  return terms;
}

/// By degree, each less the share of the peak.
std::vector<double> fitted_moments(const Optics &optics, int dimension, int degree) {
  const PhaseFunction &law = *optics.phase_function;
  std::vector<double> moments(degree + 2, 1);
  for (int l = 1; l <= degree + 1; ++l)
    moments[l] = law.moment(dimension, l, optics.anisotropy);
  // Moments that alternate in sign belong to a backward peak, which must not be taken out.
  const double peak = std::max(0., std::min(moments[degree + 1], moments[degree]));
  moments.pop_back();
  for (double &moment : moments)
    moment -= peak;
  if (peak < 1e-6 || peak > 1 - 1e-6)
    return moments;

  // The unknowns change all exact moments alike, and then each of the others.
  const int exact = std::min(degree, highest_exact_degree);
  const auto unknown_of = [exact](int l) { return std::max(0, l - exact); };
  static const GaussRule rule(160);
  std::vector<double> densities;
  double total = 0;
  for (std::size_t i = 0; i < rule.points.size(); ++i) {
    const double angle = pi * rule.points[i];
    densities.push_back(law.density(dimension, std::cos(angle), optics.anisotropy));
    total += rule.weights[i] * 2 * pi * (dimension == 3 ? pi * std::sin(angle) : 1) * densities[i] *
             (1 - std::cos(angle));
  }
  // A plugin's density need not be normalized, and the rule may miss a narrow peak.
  const double scale = (moments[0] - moments[1]) / total;
  const double dark = 0.05 * (moments[0] - moments[1]) / full_angle(dimension);
  const unsigned n = degree - exact + 1;
  dealii::FullMatrix<double> normal(n);
  dealii::Vector<double> right(n);
  dealii::Vector<double> row(n);
  for (std::size_t i = 0; i < densities.size(); ++i) {
    const double cosine = std::cos(pi * rule.points[i]);
    const std::vector<double> terms = series_terms(dimension, degree, cosine);
    double miss = scale * densities[i];
    // Wide angles count most: a reading can hang on one such scattering, but not on one narrow one.
    const double weight =
        rule.weights[i] * (0.02 + std::pow(1 - cosine, 2)) / std::pow(std::max(miss, dark), 2);
    row = 0;
    for (int l = 0; l <= degree; ++l) {
      row[unknown_of(l)] += terms[l];
      miss -= moments[l] * terms[l];
    }
    right.add(weight * miss, row);
    for (unsigned j = 0; j < n; ++j)
      for (unsigned k = 0; k < n; ++k)
        normal(j, k) += weight * row[j] * row[k];
  }
  normal.gauss_jordan();
  normal.vmult(row, right);
  for (int l = 0; l <= degree; ++l)
    moments[l] += row[unknown_of(l)];
  return moments;
}

} // namespace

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

  const std::vector<double> moments = fitted_moments(optics, dimension_, harmonics_.degree());
  kept.resize(harmonics_.size() + MomentLayout::room_for_means);
  for (int l = 0; l <= harmonics_.degree(); ++l)
    std::fill(kept.begin() + harmonics_.first_of_degree(l),
              kept.begin() + harmonics_.first_of_degree(l + 1), moments[l]);
  return kept;
}

} // namespace turbid::discontinuous
