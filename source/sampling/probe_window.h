#pragma once

#include "sampling/body.h"

namespace turbid {

struct WeightedSite : Site {
  double weight = 0;
};

/// The pieces that hold a position, with equal weights.
std::vector<WeightedSite> point_sites(const Body &body, const Point &position);

/// Where a probe reads linear elements. They miss the light's curvature by an amount that depends
/// on the place in the cell, and so on how a scene lies in the grid. The mean over a window of one
/// cell about the probe is free of that. The window shrinks to keep within the probe's region.
std::vector<WeightedSite> window_sites(const Body &body, const Point &position);

} // namespace turbid
