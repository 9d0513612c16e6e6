#pragma once

#include "sampling/rays.h"

namespace turbid {

/// Follows rays from their origins to where they begin their way through the tissue.
class Entrance {
public:
  /// @param center As in Beam.
  /// @param has_mirrors_in_air Whether the domain's mirrors go on beyond the tissue.
  /// @param is_straight As in BuiltInRays.
  Entrance(const Body &body, const std::optional<Point> &center, bool has_mirrors_in_air,
           bool is_straight)
      : body_(body), center_(center), has_mirrors_in_air_(has_mirrors_in_air),
        is_straight_(is_straight) {}

  /// With the ray's share less the specular loss. Empty if it misses the tissue.
  std::optional<RayStart> follow(const Ray &ray);

private:
  bool starts_inside(const Point &origin, const Point &direction);
  std::optional<RayStart> come_from_air(Ray ray) const;

  const Body &body_;
  std::optional<Point> center_;
  bool has_mirrors_in_air_;
  bool is_straight_;
  /// The last origin in the tissue, and the way out from it if it is on a curved surface.
  std::optional<std::pair<Point, Point>> way_out_;
};

} // namespace turbid
