#pragma once

#include <turbid/base/point.h>

#include <vector>

namespace turbid {

/// Directions and weights on the circle or the sphere. Directions form rings of equal polar angle,
/// from +z to -z, and are numbered ring * n_azimuths + azimuth. The circle is a single ring.
/// Components that are zero in exact arithmetic are exactly zero.
struct Quadrature {
  int dimension = 2;
  int n_rings = 1;
  int n_azimuths = 0;
  std::vector<Point> directions;
  std::vector<double> weights;

  int size() const { return int(directions.size()); }
};

/// Higashimori and Fujiwara's rule: equal steps in both angles, from azimuth 0. The poles have
/// no weight and are left out.
Quadrature trapezoidal_quadrature(int dimension, int polar_divisions, int azimuthal_divisions);

/// Midpoints in azimuth, and a Gauss rule in the polar cosine on each hemisphere (on the whole
/// range if the number of rings is odd).
Quadrature gauss_quadrature(int dimension, int polar_divisions, int azimuthal_divisions);

/// The same, but with a Gauss rule in each quadrant of the azimuth, if the divisions allow. Faces
/// and clear layers across x and y then get the grazing directions that those across z have.
Quadrature octant_gauss_quadrature(int dimension, int polar_divisions, int azimuthal_divisions);

} // namespace turbid
