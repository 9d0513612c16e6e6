#pragma once

#include <turbid/problem/problem.h>

// In a clear box, total reflection traps some light for many bounces. A direction that stood for
// both trapped and escaping light would let it all leak out. So each is split into subgroups, by
// the faces that they can leave through.
namespace turbid::discontinuous {

/// See Resolution::trapping_index.
double trapping_index(const Problem &problem);

struct Subgroup {
  double share = 0;     ///< of its direction's solid angle
  Point reflectances{}; ///< on the faces across each axis
};

/// @param low,high Corners of the solid angle that a direction stands for in the first octant: the
/// polar cosine, which is 0 in 2D, and the azimuth.
std::vector<Subgroup> subgroups(int dimension, double relative_index, std::array<double, 2> low,
                                std::array<double, 2> high);

} // namespace turbid::discontinuous
