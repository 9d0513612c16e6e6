#include <turbid/problem/problem.h>

namespace turbid {

double Problem::angular_frequency() const {
  return regime == Regime::frequency ? 2 * pi * frequency_in_mhz * 1e-6 : 0;
}

bool Problem::is_tissue(const Cell &cell) const {
  return grid.has(cell) && !(medium.outside && medium.outside(grid.center(cell)));
}

} // namespace turbid
