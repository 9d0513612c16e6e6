#pragma once

#include "sampling/rays.h"

namespace turbid {

/// The rays of a point source: an even lattice of angles on each side of a square or cube about
/// it. On the surface, the light goes into the directions that lead into the tissue. The lattice is
/// finer towards detectors and probes.
///
/// Far from the point a cell is met by few rays, and by more or fewer than its share. So the paths
/// in each cell are stretched until they give its exact volume, which keeps the power.
class PointRays {
public:
  /// @param n The rays along an edge of the square or cube.
  /// @param reach How far the unscattered light matters.
  PointRays(const Body &body, const Point &position, int n, double reach);

  static double most_along_edge(int dimension) { return dimension == 2 ? 8192 : 256; }

  const std::vector<RayStart> &starts() const { return starts_; }

  /// The factor on the length of a ray that has come straight from the point.
  double stretch(const Cell &cell) const;

private:
  void aim(const Body &body, int n, double reach);
  void measure_stretches(int n);

  const RectilinearGrid &grid_;
  Point position_;
  CellRange within_reach_;
  std::vector<RayStart> starts_;
  std::vector<double> stretches_; ///< for the cells within reach
};

} // namespace turbid
