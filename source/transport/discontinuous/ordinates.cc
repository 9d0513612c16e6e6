#include "transport/discontinuous/ordinates.h"

#include "angles/fresnel.h"
#include "geometry/simplex.h"
#include "transport/discontinuous/critical_angles.h"
#include "transport/discontinuous/element.h"

#include <algorithm>
#include <bitset>
#include <numeric>
#include <utility>

namespace turbid::discontinuous {

Ordinates::Ordinates(const Quadrature &quadrature, int scattering_degree, double trapping_index)
    : dimension_(quadrature.dimension), trapping_index_(trapping_index),
      harmonics_(dimension_, scattering_degree, highest_order(quadrature.n_azimuths)),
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
  if (trapping_index > 0)
    split_at_critical_angles();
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
  for (int octant = 0; octant < n_octants(); ++octant) {
    std::vector<double> to_directions(direction_stride() * moment_stride());
    std::vector<double> to_moments(to_directions.size());
    std::vector<double> weighted(to_directions.size());
    for (int m = 0; m < harmonics_.size(); ++m)
      for (int n = 0; n < per_octant(); ++n) {
        const double value = values[m][octant * per_octant() + n];
        to_directions[m * direction_stride() + n] = value / full_angle(dimension_);
        weighted[m * direction_stride() + n] = to_moments[n * moment_stride() + m] =
            value * weights_[n];
      }
    tables_.emplace_back(Tables<float>{{to_directions.begin(), to_directions.end()},
                                       {to_moments.begin(), to_moments.end()},
                                       {weighted.begin(), weighted.end()}},
                         Tables<double>{to_directions, to_moments, weighted});
  }
}

/// The subgroups of a direction all point its way, so the rule stays exact for what it was.
void Ordinates::split_at_critical_angles() {
  const std::vector<Point> whole = std::exchange(directions_, {});
  const std::vector<double> weights = std::exchange(weights_, {});
  const double total = full_angle(dimension_) / n_octants();
  for (std::size_t n = 0; n < whole.size(); ++n) {
    double below = 0;
    double ring = 0;
    double before = 0;
    for (std::size_t k = 0; k < whole.size(); ++k) {
      below += whole[k][2] < whole[n][2] ? weights[k] : 0;
      ring += whole[k][2] == whole[n][2] ? weights[k] : 0;
      before += whole[k][2] == whole[n][2] && whole[k][1] < whole[n][1] ? weights[k] : 0;
    }
    const double top = dimension_ == 3 ? std::min(1., (below + ring) / total) : 0;
    for (const auto &[share, reflectances] :
         subgroups(dimension_, trapping_index_, {below / total, pi / 2 * before / ring},
                   {top, pi / 2 * (before + weights[n]) / ring})) {
      directions_.push_back(whole[n]);
      weights_.push_back(share * weights[n]);
      split_.push_back(reflectances);
    }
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
/// elsewhere it keeps scattering from creating light. Each harmonic is even or odd along each axis,
/// so the first octant is enough, and only those of one parity can overlap.
std::vector<std::vector<double>> Ordinates::orthonormal_harmonics() const {
  const int n_moments = harmonics_.size();
  std::vector<double> at_direction(n_moments);
  std::vector<double> mirrored(n_moments);
  std::vector<int> odd_axes(n_moments);
  // No harmonic vanishes in this direction.
  const Point generic = normalized({1, std::sqrt(2.), dimension_ == 3 ? 1 / std::sqrt(pi) : 0});
  harmonics_.evaluate(generic, at_direction.data());
  for (int axis = 0; axis < dimension_; ++axis) {
    Point image = generic;
    image[axis] *= -1;
    harmonics_.evaluate(image, mirrored.data());
    for (int m = 0; m < n_moments; ++m)
      odd_axes[m] |= at_direction[m] * mirrored[m] < 0 ? 1 << axis : 0;
  }

  std::vector<std::vector<double>> values(n_moments,
                                          std::vector<double>(n_octants() * per_octant()));
  for (int n = 0; n < per_octant(); ++n) {
    harmonics_.evaluate(directions_[n], at_direction.data());
    for (int m = 0; m < n_moments; ++m)
      values[m][n] = at_direction[m];
  }
  for (int m = 0; m < n_moments; ++m) {
    for (int k = 0; k <= m; ++k) {
      if (odd_axes[k] != odd_axes[m])
        continue;
      double product = 0;
      for (int n = 0; n < per_octant(); ++n)
        product += weights_[n] * values[m][n] * values[k][n];
      product *= n_octants() / full_angle(dimension_);
      const double part = k < m ? product : 1 - 1 / std::sqrt(product);
      for (int n = 0; n < per_octant(); ++n)
        values[m][n] -= part * values[k][n];
    }
    for (int i = per_octant(); i < n_octants() * per_octant(); ++i) {
      const bool flips = std::bitset<3>(odd_axes[m] & i / per_octant()).count() % 2 == 1;
      values[m][i] = (flips ? -1 : 1) * values[m][i % per_octant()];
    }
  }
  return values;
}

double Ordinates::spacing() const {
  const double n_outgoing = per_octant() * n_octants() / 2.;
  return dimension_ == 2 ? pi / n_outgoing : std::sqrt(2 * pi / n_outgoing);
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
    if (relative_index == trapping_index_) {
      reflectances[n] = split_[n][axis];
      continue;
    }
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
