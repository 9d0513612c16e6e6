#pragma once

#include <turbid/base/point.h>

#include <algorithm>
#include <cstdint>
#include <utility>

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

  /// The same for a level that falls through 0, in a third of the steps if it does so smoothly: by
  /// false position, in the Illinois form.
  template <typename Level>
  static Bracket of_level(const Level &level, const Point &from, const Point &to) {
    constexpr double hair = 0x1p-32;
    constexpr int most_guesses = 12;
    Bracket bracket;
    std::array<double, 2> levels{level(from), level(to)};
    for (int i = 0, last_end = -1; bracket.after - bracket.before > hair; ++i) {
      const double guess =
          bracket.before + (bracket.after - bracket.before) *
                               (i < most_guesses ? levels[0] / (levels[0] - levels[1]) : 0.5);
      const double share = std::clamp(double(std::int64_t(guess / hair)) * hair,
                                      bracket.before + hair, bracket.after - hair);
      const double here = level(between(from, to, share));
      const int end = here > 0 ? 0 : 1;
      (end == 0 ? bracket.before : bracket.after) = share;
      levels[end] = here;
      if (std::exchange(last_end, end) == end)
        levels[1 - end] /= 2;
    }
    return bracket;
  }

  double before = 0;
  double after = 1;

private:
  Bracket() = default;
};

} // namespace turbid
