#pragma once

#include "angles/harmonics.h"
#include "angles/quadrature.h"

#include <vector>

namespace turbid::discontinuous {

/// Directions and moments are padded with zeros to a multiple of the widest vector.
constexpr int padded(int n) {
  return (n + 7) / 8 * 8;
}

/// Of the harmonics that so many azimuths can tell apart.
constexpr int highest_order(int azimuthal_divisions) {
  return azimuthal_divisions / 2 - 1;
}

/// Discrete ordinates (Lewis and Miller 1984): the directions of a quadrature, as mirror images of
/// those in the first octant (or quadrant).
/// Bit a of an octant's number says that its directions point down axis a. A direction between
/// octants shares its weight among them.
class Ordinates {
public:
  /// @param trapping_index See Resolution.
  Ordinates(const Quadrature &quadrature, int scattering_degree, double trapping_index = 0);

  int dimension() const { return dimension_; }
  int n_octants() const { return 1 << dimension_; }
  int per_octant() const { return int(directions_.size()); }
  int direction_stride() const { return direction_stride_; }
  int moment_stride() const { return moment_stride_; }
  const Harmonics &harmonics() const { return harmonics_; }

  const std::vector<Point> &first_octant() const { return directions_; }
  Point direction(int octant, int n) const;

  /// Octant by octant.
  Quadrature all() const;

  double weight(int n) const { return weights_[n]; }

  /// The weight times the size of the component along the axis.
  double flux_weight(int axis, int n) const { return flux_weights_[axis][n]; }

  /// The typical angle between neighbouring directions.
  double spacing() const;

  /// The current along an axis is this times the moment 1 + axis.
  double current_per_moment(int axis) const { return current_per_moment_[axis]; }

  /// Between moments and the directions of one octant.
  template <typename Number>
  struct Tables {
    std::vector<Number> to_directions; ///< [moment][direction], for an emission
    std::vector<Number> to_moments;    ///< [direction][moment]; the first moment is the fluence
    std::vector<Number> weighted;      ///< the same as [moment][direction]
  };

  template <typename Number>
  const Tables<Number> &tables(int octant) const {
    return std::get<Tables<Number>>(tables_[octant]);
  }

  /// Each direction's Fresnel reflectance on a face across the axis. It is the mean over a band of
  /// angles that carries as much light to the face as the direction does: a value taken at the
  /// direction itself would make results jump with the critical angle.
  std::vector<double> reflectances(int axis, double relative_index) const;

  /// Whether total reflection keeps a direction in the box for ever.
  bool is_trapped(int n) const {
    return trapping_index_ > 0 &&
           std::count(split_[n].begin(), split_[n].begin() + dimension_, 1.) == dimension_;
  }

private:
  void split_at_critical_angles();
  std::vector<std::vector<double>> orthonormal_harmonics() const;

  int dimension_;
  double trapping_index_;
  std::vector<Point> split_; ///< by direction: the reflectances at that index
  Harmonics harmonics_;
  int direction_stride_ = 0;
  int moment_stride_;
  std::vector<Point> directions_;
  std::vector<double> weights_;
  std::array<std::vector<double>, 3> flux_weights_;
  Point current_per_moment_{};
  std::vector<std::pair<Tables<float>, Tables<double>>> tables_;
};

} // namespace turbid::discontinuous
