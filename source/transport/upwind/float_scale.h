#pragma once

#include <algorithm>
#include <cmath>

/// Floats span only 76 decades, and light can start, rise and fade anywhere in the range of
/// doubles. So they hold the radiance times a scale that keeps the brightest light near the top of
/// their range. Scales are powers of 2, which change no digit.
namespace turbid::upwind {

/// Light that is at least this share of the brightest keeps all digits of a float: 2^64 is the
/// lowest that suits the brightest, and 2^-102 the lowest whose last digit is not flushed to zero.
inline constexpr double dimmest_share = 1e-50;

/// Whether a stored value leaves room for dim light below it, and for a step's sums above it.
inline bool suits_brightest(double stored) {
  return stored >= 0x1p64 && stored <= 0x1p96;
}

inline double scale_for(double brightest) {
  return std::min(0x1p1000, 0x1p84 / std::exp2(std::logb(brightest)));
}

/// What takes stored values from one scale to another. It is finite, so that 0 stays 0.
inline double rescaling(double from, double to) {
  return std::min(0x1p1000, to / from);
}

} // namespace turbid::upwind
