#pragma once

#include "sampling/cell_boundary.h"

namespace turbid {

/// A quadrature point on a patch.
struct PatchPoint : SurfacePoint {
  std::size_t ordinal = 0; ///< of its face, among CellBoundary::faces
};

/// A patch on a body's surface.
class SurfacePatch {
public:
  /// A ball whose center is meant to be on a curved surface is moved to the nearest tile, so that
  /// a small one keeps its area. The body must outlive this.
  SurfacePatch(const Body &body, const Patch &patch);

  /// For the slab's part, without mirrors. In the order of the cells and their faces.
  std::vector<PatchPoint> quadrature(const Slab &slab) const;

  /// Whether a position at which light leaves belongs to the patch.
  bool covers(const SurfaceFace &face, const Point &position) const;

  /// Whether a detector reads a PathExit or an Escape.
  template <typename Exit>
  bool accepts(const Exit &exit) const {
    return covers(exit.face, exit.position) && exit.aperture <= aperture().value_or(exit.aperture);
  }

  const Point &center() const { return patch_.position; }
  const std::optional<double> &aperture() const { return patch_.numerical_aperture; }

private:
  const Body &body_;
  Patch patch_;
};

} // namespace turbid
