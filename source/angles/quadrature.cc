#include "angles/quadrature.h"

#include "angles/gauss_rule.h"

#include <cmath>

namespace turbid {
namespace {

struct Ring {
  double cosine;
  double sine;
  double weight;
};

/// cos(pi/2) is 6e-17, which would turn a direction along a face into inflow.
double snapped(double component) {
  return std::abs(component) < 1e-14 ? 0 : component;
}

Quadrature product_rule(int dimension, std::vector<Ring> rings, int n_azimuths, double offset) {
  if (dimension == 2)
    rings = {{0, 1, 1}};
  Quadrature rule{dimension, int(rings.size()), n_azimuths, {}, {}};
  const double step = 2 * pi / n_azimuths;
  for (const Ring &ring : rings)
    for (int n = 0; n < n_azimuths; ++n) {
      const double azimuth = (n + offset) * step;
      rule.directions.push_back({ring.sine * snapped(std::cos(azimuth)),
                                 ring.sine * snapped(std::sin(azimuth)), snapped(ring.cosine)});
      rule.weights.push_back(ring.weight * step);
    }
  return rule;
}

std::vector<Ring> gauss_rings(int n_rings) {
  std::vector<Ring> rings;
  const int n_parts = n_rings % 2 == 0 ? 2 : 1;
  const double width = 2.0 / n_parts;
  const GaussRule rule(n_rings / n_parts);
  for (int part = 0; part < n_parts; ++part)
    for (std::size_t i = 0; i < rule.points.size(); ++i) {
      const double cosine = 1 - width * (part + rule.points[i]);
      rings.push_back({cosine, std::sqrt(1 - cosine * cosine), width * rule.weights[i]});
    }
  return rings;
}

} // namespace

Quadrature trapezoidal_quadrature(int dimension, int polar_divisions, int azimuthal_divisions) {
  std::vector<Ring> rings;
  for (int m = 1; m < polar_divisions; ++m) {
    const double step = pi / polar_divisions;
    rings.push_back({std::cos(m * step), std::sin(m * step), step * std::sin(m * step)});
  }
  return product_rule(dimension, rings, azimuthal_divisions, 0);
}

Quadrature gauss_quadrature(int dimension, int polar_divisions, int azimuthal_divisions) {
  return product_rule(dimension, gauss_rings(dimension == 2 ? 1 : polar_divisions),
                      azimuthal_divisions, 0.5);
}

Quadrature octant_gauss_quadrature(int dimension, int polar_divisions, int azimuthal_divisions) {
  Quadrature rule = gauss_quadrature(dimension, polar_divisions, azimuthal_divisions);
  if (azimuthal_divisions % 4 != 0)
    return rule;
  const int per_quadrant = azimuthal_divisions / 4;
  const GaussRule in_quadrant(per_quadrant);
  for (int i = 0; i < rule.size(); ++i) {
    const int quadrant = i % azimuthal_divisions / per_quadrant;
    const double azimuth = pi / 2 * (quadrant + in_quadrant.points[i % per_quadrant]);
    Point &direction = rule.directions[i];
    const double sine = std::hypot(direction[0], direction[1]);
    direction = {sine * std::cos(azimuth), sine * std::sin(azimuth), direction[2]};
    rule.weights[i] *= per_quadrant * in_quadrant.weights[i % per_quadrant];
  }
  return rule;
}

} // namespace turbid
