#pragma once

#include <array>

namespace turbid::planner {

/// Where the error of a reading comes from.
enum Cause { cells, directions, degree, steps, tolerance };
inline constexpr std::array causes{cells, directions, degree, steps, tolerance};
inline constexpr std::array cause_names{"the cells", "the directions", "the scattering degree",
                                        "the time steps", "the tolerance"};

template <typename Value>
using ByCause = std::array<Value, causes.size()>;

/// How often each cause has been refined. Only the cells and the steps go below 0.
using Levels = ByCause<int>;

inline Levels with(Levels levels, Cause cause, int level) {
  levels[cause] = level;
  return levels;
}

} // namespace turbid::planner
