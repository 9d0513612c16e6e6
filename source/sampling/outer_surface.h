#pragma once

#include "sampling/nearest_surface.h"

namespace turbid {

/// The part of the surface that an optode can be put on: it is seen from beyond the domain, unlike
/// the walls of cavities, and is not on stray voxels. The problem must outlive this.
class OuterSurface {
public:
  explicit OuterSurface(const Problem &problem);

  /// As nearest_surface().
  std::optional<SurfacePoint> nearest(const Point &position, double reach);

private:
  enum class Part : char { unknown, visited, body, stray };

  bool is_seen_from_outside(const SurfaceElement &face) const;
  bool is_on_stray_voxels(const SurfaceElement &face);

  const Body body_;
  const Shape tissue_;
  std::vector<Part> parts_;      ///< by voxel, found as they are needed; empty without a scan
  std::size_t least_voxels_ = 0; ///< of a part of the body
};

} // namespace turbid
