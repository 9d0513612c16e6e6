#include "problem/position.h"

#include <fmt/core.h>

namespace turbid {

std::string describe(const Point &position, int dimension) {
  return dimension == 2 ? fmt::format("({:g}, {:g})", position[0], position[1])
                        : fmt::format("({:g}, {:g}, {:g})", position[0], position[1], position[2]);
}

const std::vector<Side> &sides_of(int dimension) {
  static const std::vector<Side> all{{0, false}, {0, true},  {1, false},
                                     {1, true},  {2, false}, {2, true}};
  static const std::vector<Side> in_plane(all.begin(), all.begin() + 4);
  return dimension == 2 ? in_plane : all;
}

} // namespace turbid
