#include "transport/discontinuous/ordinates.h"

#include "angles/fresnel.h"
#include "transport/discontinuous/element.h"

#include <algorithm>
#include <numeric>

namespace turbid::discontinuous {

Ordinates::Ordinates(const Quadrature &quadrature, int scattering_degree)
    : dimension_(quadrature.dimension), harmonics_(dimension_, scattering_degree),
      moment_stride_(padded(harmonics_.size())) {
  const double total = std::accumulate(quadrature.weights.begin(), quadrature.weights.end(), 0.);
  for (int i = 0; i < quadrature.size(); ++i) {
    const Point &direction = quadrature.directions[i];
    if (*std::min_element(direction.begin(), direction.end()) < 0)
      continue;
    const auto n_zeros = std::count(direction.begin(), direction.begin() + dimension_, 0.);
    directions_.push_back(direction);
    weights_.push_back(quadrature.weights[i] * full_angle(dimension_) / total / (1 << n_zeros));
  }
  direction_stride_ = padded(per_octant());
  for (int axis = 0; axis < dimension_; ++axis) {
    flux_weights_[axis].resize(direction_stride_);
    double mean_square = 0;
    for (int n = 0; n < per_octant(); ++n) {
      flux_weights_[axis][n] = weights_[n] * directions_[n][axis];
      mean_square +=
          flux_weight(axis, n) * directions_[n][axis] * n_octants() / full_angle(dimension_);
    }
    current_per_moment_[axis] = std::sqrt(mean_square);
  }

  const std::vector<std::vector<double>> values = orthonormal_harmonics();
  to_directions_.assign(n_octants(), std::vector<double>(direction_stride() * moment_stride()));
  to_moments_ = to_directions_;
  for (int octant = 0; octant < n_octants(); ++octant)
    for (int m = 0; m < harmonics_.size(); ++m)
      for (int n = 0; n < per_octant(); ++n) {
        const double value = values[m][octant * per_octant() + n];
        to_directions_[octant][m * direction_stride() + n] = value / full_angle(dimension_);
        to_moments_[octant][n * moment_stride() + m] = value * weights_[n];
      }
}

Point Ordinates::direction(int octant, int n) const {
  Point direction = directions_[n];
  for (int axis = 0; axis < dimension_; ++axis)
    if (has_bit(octant, axis) && direction[axis] != 0)
      direction[axis] *= -1;
  return direction;
}

/// [moment][octant and direction]. Gram-Schmidt changes nothing where the quadrature is exact;
/// elsewhere it keeps scattering from creating light.
std::vector<std::vector<double>> Ordinates::orthonormal_harmonics() const {
  const int n_directions = n_octants() * per_octant();
  std::vector<std::vector<double>> values(harmonics_.size(), std::vector<double>(n_directions));
  std::vector<double> at_direction(harmonics_.size());
  std::vector<double> shares(n_directions);
  for (int i = 0; i < n_directions; ++i) {
    shares[i] = weights_[i % per_octant()] / full_angle(dimension_);
    harmonics_.evaluate(direction(i / per_octant(), i % per_octant()), at_direction.data());
    for (int m = 0; m < harmonics_.size(); ++m)
      values[m][i] = at_direction[m];
  }

  for (int m = 0; m < harmonics_.size(); ++m)
    for (int k = 0; k <= m; ++k) {
      double product = 0;
      for (int i = 0; i < n_directions; ++i)
        product += shares[i] * values[m][i] * values[k][i];
      const double part = k < m ? product : 1 - 1 / std::sqrt(product);
      for (int i = 0; i < n_directions; ++i)
        values[m][i] -= part * values[k][i];
    }
  return values;
}

Quadrature Ordinates::all() const {
  Quadrature all{dimension_, 0, 0, {}, {}};
  for (int octant = 0; octant < n_octants(); ++octant)
    for (int n = 0; n < per_octant(); ++n) {
      all.directions.push_back(direction(octant, n));
      all.weights.push_back(weight(n));
    }
  return all;
}

std::vector<double> Ordinates::reflectances(int axis, double relative_index) const {
  // The cosine below which the given share of isotropic light meets the face.
  const auto cosine_at = [this](double share) {
    share = std::min(share, 1.);
    return std::sqrt(dimension_ == 3 ? share : share * (2 - share));
  };
  std::vector<double> reflectances(per_octant());
  for (int n = 0; n < per_octant(); ++n) {
    double flatter = 0;
    double steeper = 0;
    double total = 0;
    for (int k = 0; k < per_octant(); ++k) {
      const double gap = directions_[k][axis] - directions_[n][axis];
      flatter += gap < -1e-12 ? flux_weight(axis, k) : 0;
      steeper += gap > 1e-12 ? flux_weight(axis, k) : 0;
      total += flux_weight(axis, k);
    }
    reflectances[n] = mean_reflectance(dimension_, relative_index, 1, cosine_at(flatter / total),
                                       cosine_at(1 - steeper / total));
  }
  return reflectances;
}

} // namespace turbid::discontinuous
