#include "angles/harmonics.h"

#include <utility>

namespace turbid {

void Harmonics::evaluate(const Point &direction, double *values) const {
  Complex around = 1;  // (x + iy)^m
  double diagonal = 1; // The normalised Legendre function of degree and order m, over sin^m.
  for (int m = 0; m <= order_; ++m) {
    if (m > 0) {
      around *= Complex(direction[0], direction[1]);
      diagonal *= dimension_ == 3 ? std::sqrt(1 + 0.5 / m) : 1;
    }
    double legendre = diagonal;
    double previous = 0;
    double previous_step = 1;
    for (int l = m; l <= (dimension_ == 3 ? degree_ : m); ++l) {
      if (l > m) {
        const double step = std::sqrt((4. * l * l - 1) / (l * l - m * m));
        previous =
            std::exchange(legendre, step * (direction[2] * legendre - previous / previous_step));
        previous_step = step;
      }
      if (m == 0) {
        values[first_of_degree(l + 1) - 1] = legendre;
      } else {
        double *pair = values + first_of_degree(l) + (dimension_ == 3 ? 2 * (m - 1) : 0);
        pair[0] = std::sqrt(2.) * legendre * around.real();
        pair[1] = std::sqrt(2.) * legendre * around.imag();
      }
    }
  }
}

} // namespace turbid
