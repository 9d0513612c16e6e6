#pragma once

#include "sampling/fan.h"

namespace turbid {

/// What Beam::rays is in a built-in beam.
struct BuiltInRays {
  std::vector<Ray> operator()(const Grid &grid) const;

  /// @param will_spread Each ray will become a fan, so even one that misses the domain counts.
  std::function<std::vector<Ray>(const RectilinearGrid &, bool will_spread)> make;
  double detail = 0;        ///< as in spread_rays()
  bool is_whole = false;    ///< whether it leaves out no ray
  bool has_pattern = false; ///< whether the rays' shares follow the user's data
  std::optional<Fan> fan = {};
  bool is_straight = false; ///< whether each ray starts where it is, and enters without refraction
};

/// A beam's own description, or one that fits any beam. The built-in beams follow a grid's lines;
/// any other is asked for equal cells that are about as fine.
BuiltInRays rays_of(const Beam &beam);

/// Whether the light from one origin has more than one direction.
bool spreads(const Beam &beam);

/// Rays about one line, so that all cells that touch it get their share.
std::vector<Ray> pencil_rays(const RectilinearGrid &grid, const Point &position,
                             const Point &direction, bool will_spread);

} // namespace turbid
