#pragma once

#include <turbid/problem/grid.h>

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace turbid {

/// A part of the surface: what lies within a ball, or a whole side of the domain.
struct Patch {
  Point position{};
  double radius = 0;
  std::optional<Side> side;
  /// For a detector: it accepts only light with n sin(angle to the normal) up to this.
  std::optional<double> numerical_aperture = {};
};

struct Ray {
  Point origin{};
  Point direction{}; ///< of length 1
  double share = 1;  ///< of the beam's power, up to a common factor
};

/// Collimated light, as rays that are dense enough for the given grid. A ray that starts on the
/// surface or outside is refracted where it enters. The rays that enter share all of the power.
struct Beam {
  std::function<std::vector<Ray>(const Grid &)> rays;
  /// If this point is not inside the tissue, all rays come from outside, wherever they start.
  std::optional<Point> center = {};

  /// The whole beam's power over its peak irradiance, in mm^2. If set, the rays' shares are such
  /// areas too, and rays that would miss the domain may be left out.
  std::function<double(const Grid &)> cross_section = {};

  /// Whether the source's power leaves out what misses the tissue, so that no warning is due.
  bool may_miss = false;

  /// Each ray stands for a cone of one radiance, as from a fibre. This is the sine of its half
  /// angle, times the refractive index where the ray starts.
  double numerical_aperture = 0;
};

/// Uniform over a disc across the beam; a radius of 0 gives a pencil.
Beam disc_beam(const Point &position, const Point &direction, double radius);
/// @param radius Where the irradiance has fallen to 1/e^2 of its peak.
Beam gaussian_beam(const Point &position, const Point &direction, double radius);
/// Uniform over a side of the domain. The default direction is the inward normal.
Beam plane_beam(Side side, const std::optional<Point> &direction = {});

/// Enters through a patch, with one radiance in all inward directions.
struct DiffuseLight {
  Patch patch;
};

/// Shines equally in all directions from a position in the tissue.
struct PointLight {
  Point position{};
};

/// A function of position, direction and time. Solvers save work where the flags allow.
struct RadianceFunction {
  std::function<double(const Point &position, const Point &direction, double time)> value;
  bool depends_on_direction = true;
  bool depends_on_time = true;

  /// An empty function stands for zero.
  explicit operator bool() const { return bool(value); }
};

/// The data I0, I1 and q of the transport equation.
struct FieldLight {
  RadianceFunction initial;
  RadianceFunction inflow;
  RadianceFunction volume;
};

using Light = std::variant<Beam, DiffuseLight, PointLight, FieldLight>;

struct Source {
  std::string name;
  Light light;
  double power = 1; ///< In W. For FieldLight, a factor on all three functions.
  /// Multiplies the power of a transient source. If empty, the source is on from time 0.
  std::function<double(double time)> time_profile;
  /// Times at which the profile may jump or peak. With them, no pulse is too short to be found.
  std::vector<double> landmarks = {};
  /// In a transient problem, all light is sent at time 0, and `power` is its energy in pJ.
  bool is_flash = false;

  /// Power times time profile; 0 before time 0.
  double power_at(double time) const;
};

} // namespace turbid
