#pragma once

#include "volumes/orientation.h"

#include <turbid/problem/grid.h>
#include <turbid/problem/world_frame.h>

namespace turbid {

/// The rigid map between the grid's coordinates and the scan's world coordinates, both in mm. It
/// may mirror. Where the header has a slight shear, this is the nearest rigid map, and is exact at
/// the domain's center.
///
/// A 2D grid lies in the middle of its slice, and the world has three coordinates all the same. The
/// third grid component is then the part along the slice's normal, which a 2D problem has to drop.
struct WorldMap : WorldFrame {
  /// The orientation must have a world frame.
  WorldMap(const Orientation &orientation, const Grid &grid);
};

} // namespace turbid
