#pragma once

#include <turbid/base/point.h>

#include <algorithm>

namespace turbid {

/// Real harmonics on the circle or the sphere, ordered by degree, each with a mean square of 1.
/// The first is 1; the next ones are multiples of the components x, y and z.
class Harmonics {
public:
  /// @param order On the sphere, the most periods about the z axis. It is at least 1.
  Harmonics(int dimension, int degree, int order)
      : dimension_(dimension), degree_(degree),
        order_(dimension == 3 ? std::min(order, degree) : degree) {}

  int degree() const { return degree_; }
  int order() const { return order_; }
  int size() const { return first_of_degree(degree_ + 1); }
  int first_of_degree(int degree) const {
    if (dimension_ == 2)
      return std::max(0, 2 * degree - 1);
    const int complete = std::min(degree, order_);
    return complete * complete + (degree - complete) * (2 * order_ + 1);
  }

  /// On the sphere, with all orders: whether a harmonic changes its sign with x.
  static constexpr bool is_odd_in_x(int harmonic) {
    int degree = 0;
    while ((degree + 1) * (degree + 1) <= harmonic)
      ++degree;
    const int i = harmonic - degree * degree;
    return i < 2 * degree && (i / 2 + i % 2) % 2 == 0;
  }

  /// Writes size() values.
  void evaluate(const Point &direction, double *values) const;

private:
  int dimension_;
  int degree_;
  int order_;
};

} // namespace turbid
