#pragma once

#include "problem/position.h"
#include "sampling/rectilinear_grid.h"

#include <turbid/problem/surface.h>

namespace turbid {

/// The optical properties that a cell has throughout.
struct CellOptics : Optics {
  double reduced_scattering() const { return scattering * reduction; }

  double slowness = 0;  ///< one over the speed
  double reduction = 1; ///< one minus the mean cosine
  double refractive_index = 1;
};

/// The piece of the body's surface that a cell's face stands for.
struct SurfaceElement : SurfaceFace {
  double area = 0;
  Point normal{};            ///< outward
  double relative_index = 1; ///< the tissue's refractive index over that of the outside
  bool is_mirror = false;
};

/// A problem's tissue and surface on a grid. It stores nothing by cell, so any rank may ask about
/// any place.
struct Body {
  /// On the problem's own grid.
  Body(const Problem &problem) : problem(problem), grid(problem.grid) {}
  Body(const Problem &problem, RectilinearGrid grid) : problem(problem), grid(std::move(grid)) {}

  bool is_tissue(const Cell &cell) const;

  /// The tissue cells that hold the position, inside or on their surface: up to 8 at a node.
  std::vector<Cell> cells_at(const Point &position) const;

  SurfaceElement surface_at(const SurfaceFace &face) const;

  /// The surface faces of the slab's cells from `low` to `high`.
  std::vector<SurfaceFace> faces_between(const Slab &slab, Cell low, Cell high) const;

  /// As turbid::patch_quadrature, on this grid.
  std::vector<SurfacePoint> quadrature(const Patch &patch, const Slab &slab) const;

  /// As turbid::covers, on this grid.
  bool covers(const Patch &patch, const SurfaceFace &face, const Point &position) const;

  const Problem &problem;
  const RectilinearGrid grid;
};

/// Gives cells their optics. For one thread at a time: it remembers the last mean cosine, which
/// some phase functions have to integrate for.
class OpticsReader {
public:
  explicit OpticsReader(const Body &body) : body_(body) {}

  /// Throws an InputError if a coefficient is out of range.
  const CellOptics &at(const Cell &cell);

private:
  const Body &body_;
  CellOptics last_;
};

/// How many tissue cells and surface faces there are, from a sample of 100,000 cells or so.
struct BodySize {
  explicit BodySize(const Body &body);

  double n_cells = 0;
  double n_faces = 0;
};

} // namespace turbid
