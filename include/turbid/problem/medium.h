#pragma once

#include <turbid/angles/phase_function.h>
#include <turbid/base/point.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace turbid {

/// In mm/ps.
inline constexpr double speed_of_light = 0.299792458;

/// A function of position. Like every function in a problem, it is called from several threads.
using Coefficient = std::function<double(const Point &)>;

Coefficient uniform(double value);

/// Whether a position belongs to a set. The built-in models follow its boundary through the cells.
/// They find that of any function to half a cell, and those of the shapes below however thin.
using Shape = std::function<bool(const Point &)>;

/// These shapes include their surfaces.
Shape box(const Point &lower_corner, const Point &upper_corner);
Shape sphere(const Point &center, double radius);
Shape cylinder(const Point &axis_start, const Point &axis_end, double radius);

/// A fluorophore. It re-emits a share of the power that it absorbs, equally in all directions.
struct Dye {
  Coefficient absorption; ///< 1/mm, on top of the material's. If empty, there is no dye.
  double quantum_yield = 0;
  double lifetime = 0; ///< ps
};

/// A material as the light of its dye sees it. What is empty is as for the exciting light, but the
/// dye does not absorb its own light.
struct EmissionOptics {
  Coefficient absorption;
  Coefficient scattering;
  Coefficient anisotropy;
};

struct Material {
  /// Whether all its coefficients come from uniform().
  bool is_uniform() const;

  Coefficient absorption = uniform(0); ///< 1/mm
  Coefficient scattering = uniform(0); ///< 1/mm
  Coefficient anisotropy = uniform(0);
  Coefficient speed; ///< mm/ps. If empty, the refractive index gives it.
  double refractive_index = 1;
  std::shared_ptr<const PhaseFunction> phase_function = henyey_greenstein();
  Dye dye = {};
  EmissionOptics emission = {};
};

struct Region {
  std::string name;
  Shape shape;
  Material material;
};

/// The optical properties at one position.
struct Optics {
  double absorption = 0;
  double scattering = 0;
  double anisotropy = 0;
  double speed = speed_of_light;
  const PhaseFunction *phase_function = nullptr;
  std::size_t region = 0; ///< 0 for the background, i + 1 for regions[i]
  double yield = 0;       ///< the dye's absorption times its quantum yield, in 1/mm

  /// Scattering times one minus the mean cosine.
  double reduced_scattering(int dimension) const;
};

struct Medium {
  Material background;
  std::vector<Region> regions; ///< Later regions win.
  Shape outside;               ///< What is not tissue. May be empty.

  /// Whether it is given cell by cell on the problem's grid, as by a scan. A model that chooses its
  /// own cells then splits or joins these.
  bool has_voxels = false;

  /// Throws an InputError that names the position if a value there is out of range.
  /// Light that scatters straight ahead (a mean cosine of 1) counts as not scattered.
  Optics at(const Point &position) const;

  bool has_uniform_materials() const;
  bool has_dye() const;

  /// The background and the regions, numbered like Optics::region.
  std::size_t n_materials() const { return regions.size() + 1; }
  const Material &material(std::size_t region) const;
  std::string name(std::size_t region) const;
};

} // namespace turbid
