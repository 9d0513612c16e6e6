#pragma once

#include <turbid/problem/source.h>

namespace turbid {

/// A parallelogram that sends parallel rays. Its points are center + u edges[0] + v edges[1].
struct Sheet {
  Point center{};
  Point direction{};             ///< of length 1, and not in the sheet's plane
  std::array<Point, 2> edges{};  ///< of length 1; in 2D the second is along z
  std::array<double, 2> sizes{}; ///< along the edges; in 2D the second is 1

  /// The irradiance across the beam. If empty, it is 1.
  std::function<double(double u, double v)> profile = {};
  /// The profile may jump between these equal parts of each edge.
  std::array<int, 2> n_pixels{1, 1};
};

Beam sheet_beam(const Sheet &sheet, int dimension);

/// Pencils on a lattice that includes the sheet's corners; a single one along an edge is in its
/// middle. The profile gives their shares.
Beam pencil_array(const Sheet &sheet, const std::array<int, 2> &counts);

} // namespace turbid
