#pragma once

#include <turbid/base/point.h>

#include <algorithm>

namespace turbid {

/// A box along the axes. It is flat along z in 2D, and along one more axis if it is a cell's face.
struct Box {
  bool spans(int axis) const { return high[axis] > low[axis]; }
  Point widths() const { return along(high, low, -1); }
  Point center() const { return along(low, widths(), 0.5); }

  /// Its volume, area or length.
  double measure() const {
    double product = 1;
    for (int axis = 0; axis < 3; ++axis)
      product *= spans(axis) ? high[axis] - low[axis] : 1;
    return product;
  }

  Point position(Point fractions) const {
    for (int axis = 0; axis < 3; ++axis)
      fractions[axis] = low[axis] + fractions[axis] * (high[axis] - low[axis]);
    return fractions;
  }

  /// One half along a flat axis.
  Point fractions(Point position) const {
    for (int axis = 0; axis < 3; ++axis)
      position[axis] = spans(axis) ? (position[axis] - low[axis]) / (high[axis] - low[axis]) : 0.5;
    return position;
  }

  Point nearest(Point position) const {
    for (int axis = 0; axis < 3; ++axis)
      position[axis] = std::clamp(position[axis], low[axis], high[axis]);
    return position;
  }

  double distance_to(const Point &position) const { return distance(position, nearest(position)); }

  void include(const Point &position) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], position[axis]);
      high[axis] = std::max(high[axis], position[axis]);
    }
  }

  /// Far below a cell's width, and above the rounding of a coordinate.
  static double hair(double width, double coordinate) {
    return 1e-9 * width + 1e-15 * std::abs(coordinate);
  }

  /// Smaller by a hair, so that a shape that ends on one of its faces does not count as cutting it.
  Box interior() const {
    Box inner = *this;
    for (int axis = 0; axis < 3; ++axis)
      if (spans(axis)) {
        inner.low[axis] += hair(high[axis] - low[axis], high[axis]);
        inner.high[axis] -= hair(high[axis] - low[axis], high[axis]);
      }
    return inner;
  }

  Point low{};
  Point high{};
};

} // namespace turbid
