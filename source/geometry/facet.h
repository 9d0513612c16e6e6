#pragma once

#include "geometry/simplex.h"

namespace turbid {

/// Tiles that face nearly one way, taken as flat.
struct Facet {
  Facet() = default;
  /// The whole face of a cell.
  Facet(const Box &face, const Point &normal);
  /// Its area is that of their shadow, so that the facets of a closed surface close too.
  explicit Facet(const std::vector<Tile> &tiles);

  /// Whether the normal is along an axis.
  bool is_aligned() const { return std::count(normal.begin(), normal.end(), 0.) == 2; }

  /// Points of equal weight with the facet's centroid and second moments: 4, or 2 in 2D. On a
  /// cell's face they are the Gauss points, with the lower axis running fastest.
  Point node(int number) const {
    return along(along(center, spans[0], (number & 1) != 0 ? 1 : -1), spans[1],
                 (number & 2) != 0 ? 1 : -1);
  }

  /// The functions that are linear along each span and 1 at one node.
  std::array<double, 4> shapes(const Point &position) const;

  double area = 0;
  Point normal{};
  Point center{};
  std::array<Point, 2> spans{}; ///< The second is 0 in 2D.
};

/// Sorts tiles into the fewest groups that are nearly flat. A sharp edge gives two.
std::vector<std::vector<Tile>> flat_groups(const std::vector<Tile> &tiles);

/// Of length 1. What is along an axis but for rounding is so exactly.
Point tidy_normal(Point normal);

} // namespace turbid
