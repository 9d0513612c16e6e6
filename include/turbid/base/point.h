#pragma once

#include <array>
#include <cmath>
#include <complex>

namespace turbid {

inline constexpr double pi = 3.14159265358979323846;

/// A position in mm, or a direction. In 2D the third component is 0.
using Point = std::array<double, 3>;

/// A result. It is real except in the frequency domain, where light varies as exp(i omega t).
using Complex = std::complex<double>;

inline double dot(const Point &a, const Point &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline double length(const Point &a) {
  return std::sqrt(dot(a, a));
}

/// start + distance * direction
inline Point along(const Point &start, const Point &direction, double distance) {
  return {start[0] + distance * direction[0], start[1] + distance * direction[1],
          start[2] + distance * direction[2]};
}

inline double distance(const Point &a, const Point &b) {
  return length(along(a, b, -1));
}

/// 2 pi for the circle of directions in 2D, 4 pi for the sphere in 3D.
inline double full_angle(int dimension) {
  return dimension == 2 ? 2 * pi : 4 * pi;
}

} // namespace turbid
