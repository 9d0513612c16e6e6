#pragma once

#include "transport/upwind/upwind.h"

#include <cmath>

namespace turbid {

/// The published rule and scattering sum.
inline TransportSettings published_settings(int azimuthal_divisions, int polar_divisions = 8) {
  TransportSettings settings;
  settings.scheme = TransportSettings::Scheme::upwind;
  settings.quadrature = TransportSettings::Quadrature::trapezoidal;
  settings.azimuthal_divisions = azimuthal_divisions;
  settings.polar_divisions = polar_divisions;
  settings.normalize_scattering = false;
  return settings;
}

inline TransportSettings in_single(TransportSettings settings) {
  settings.precision = TransportSettings::Precision::single_precision;
  return settings;
}

inline Material uniform_material(double absorption, double scattering, double g) {
  Material material;
  material.absorption = uniform(absorption);
  material.scattering = uniform(scattering);
  material.anisotropy = uniform(g);
  material.speed = uniform(0.196);
  return material;
}

/// The paper's experiment, on cells of 0.1 mm: 500 x 500 of them give its full size.
inline Problem phantom(Regime regime, int n_cells_x = 500, int n_cells_y = 500) {
  Problem problem;
  problem.regime = regime;
  problem.time = {400, 0.1, {}, {}};
  problem.grid = Grid(2, {n_cells_x / 10., n_cells_y / 10., 0}, {n_cells_x, n_cells_y, 1});
  problem.medium.background = uniform_material(0.08, 1.09, 0.9);
  FieldLight fields;
  fields.inflow.depends_on_time = false;
  fields.inflow.value = [middle = n_cells_x / 20.](const Point &x, const Point &xi, double) {
    const double offset = (std::atan2(xi[1], xi[0]) - pi / 2) / 0.2;
    const bool is_lit = x[1] == 0 && std::abs(x[0] - middle) < 0.101;
    return is_lit ? std::exp(-offset * offset / 2) / (std::sqrt(2 * pi) * 0.2) : 0;
  };
  problem.sources = {{"fields", fields, 1, {}}};
  return problem;
}

} // namespace turbid
