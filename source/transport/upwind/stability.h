#pragma once

#include "transport/upwind/scheme.h"

#include <turbid/transport/transport.h>

#include <string>

/// The conditions without which the scheme does not run, and the step that follows from them.
namespace turbid::upwind {

/// The quadrature that the settings ask for, with the scheme's defaults.
struct Divisions {
  /// Throws an InputError if they are out of range.
  Divisions(const TransportSettings &settings, int space_dimension);

  Quadrature quadrature() const;
  int n_rings() const;
  /// With this many azimuthal divisions, and polar ones in proportion.
  Divisions scaled_to(int n_azimuths) const;
  std::string describe() const;

  TransportSettings::Quadrature rule;
  int dimension;
  int polar;
  int azimuthal;
};

/// c dt (1/dx + 1/dy + 1/dz), with the highest speed.
double cfl_number(const Scheme &scheme, double step);

/// The problem's step, or else the longest that is stable, keeps a transient problem's light from
/// running 4 % slow, and lands on the sampling times.
double choose_step(const Scheme &scheme);

/// Throws an InputError with the step that would do.
void check_step(const Scheme &scheme, double step);

/// Throws an InputError, with divisions that would do, if scattering could make the light grow.
void check_scattering_sum(const Scheme &scheme, const Divisions &divisions);

/// Whether every node absorbs more than the scattering sum creates.
bool absorbs_everywhere(const Survey &survey);

/// The factor by which each step is proven to shrink the largest distance from the steady state;
/// 1 if there is no proof. Collective.
double contraction_factor(const Scheme &scheme, double step);

/// With enough digits to tell it from 1.
std::string format_factor(double factor);

} // namespace turbid::upwind
