#pragma once

#include <turbid/base/point.h>

namespace turbid {

/// The point that lies this share of the way from one point to another.
inline Point between(const Point &from, const Point &to, double share) {
  return along(from, along(to, from, -1), share);
}

/// Two shares of the way along a line, a hair apart, between which a condition stops holding.
struct Bracket {
  /// The condition holds at `from`, and not at `to`.
  template <typename Condition>
  Bracket(const Condition &holds, const Point &from, const Point &to, int n_halvings = 32) {
    for (int i = 0; i < n_halvings; ++i) {
      const double middle = (before + after) / 2;
      (holds(between(from, to, middle)) ? before : after) = middle;
    }
  }

  double before = 0;
  double after = 1;
};

} // namespace turbid
