#pragma once

#include "sampling/rectilinear_grid.h"

#include <turbid/problem/source.h>

// Divides a beam's cross-section so finely that each cell gets its share of the rays.
namespace turbid {

/// Two unit vectors across a direction; in 2D the second is 0. Along an axis, they are axes.
std::array<Point, 2> axes_across(const Point &direction, int dimension);

/// The edges of strips across a beam, as offsets from its center, as far as they lie before the
/// domain. If the beam runs along an axis they include the grid lines.
/// @param across Of length 1, or 0 for the missing axis in 2D.
/// @param radius Sets the strips' width in a narrow beam; `reach` is where the beam ends.
std::vector<double> strip_edges(const RectilinearGrid &grid, const Point &center,
                                const Point &across, double radius, double reach);

/// The same from exactly -reach to reach. Beside the domain, a few ever wider strips do.
std::vector<double> whole_strip_edges(const RectilinearGrid &grid, const Point &center,
                                      const Point &across, double radius, double reach);

/// The light in a tile between strips. Two rays along each axis keep its mean and its spread, as
/// Gauss points do; a ray through its centroid would leave a dent in quadratic elements.
class TileLight {
public:
  using Pair = std::array<double, 2>;

  /// @param place Of a small part, in fractions of the way across the tile.
  /// @param variances That the part has itself.
  void add(double power, const Pair &place, const Pair &variances);

  /// @param origin_at From a place to its position.
  void add_rays(const std::function<Point(const Pair &)> &origin_at, const Point &direction,
                int dimension, std::vector<Ray> &rays) const;

private:
  double power_ = 0;
  Pair firsts_{};
  Pair seconds_{};
  double mixed_ = 0;
};

} // namespace turbid
