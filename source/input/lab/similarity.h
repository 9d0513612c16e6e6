#pragma once

#include <turbid/base/point.h>

#include <vector>

namespace turbid {

/// A rotation, perhaps after a reflection, with one scale and a shift.
struct Similarity {
  /// The one that brings the points closest to their targets, by least squares.
  static Similarity fit(const std::vector<Point> &points, const std::vector<Point> &targets,
                        bool mirrors);

  Point turned(const Point &direction) const {
    return {dot(rows[0], direction), dot(rows[1], direction), dot(rows[2], direction)};
  }
  Point operator()(const Point &position) const { return along(shift, turned(position), scale); }

  std::array<Point, 3> rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  double scale = 1;
  Point shift{};
};

/// The root mean square of the distances from the centroid.
double spread_of(const std::vector<Point> &points);

/// Whether the points leave the turn about some line ill defined.
bool are_nearly_in_line(const std::vector<Point> &points);

} // namespace turbid
