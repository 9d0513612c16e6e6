#pragma once

#include "geometry/dissection.h"

namespace turbid {

/// How closely the shapes of a medium are followed.
enum class Detail {
  exact,       ///< The surface and the interfaces cut cells, and regions share them.
  mixed_cells, ///< Regions share cells, but a cell is tissue if its center is. Nothing refracts.
  centers      ///< A cell has all that its center has. Nothing refracts.
};

/// The zone of all that is not tissue.
inline constexpr int outside_zone = -1;

/// Divides space into zones, each of one refractive index, and these into the medium's regions.
/// Light changes its direction only between zones.
class Partition {
public:
  /// The medium must outlive this.
  Partition(const Medium &medium, Detail detail);

  std::size_t region_at(const Point &position) const;
  int zone_at(const Point &position) const;

  /// False only if the box has one zone and one region.
  bool may_cut(const Box &box) const;

  /// Whether any wall is not a plane across an axis.
  bool has_curved_walls() const;

  bool refracts() const { return refracts_; }
  int n_zones() const { return int(indices_.size()); }
  double refractive_index(int zone) const { return indices_[zone]; }

  /// Of the body's surface. Null if it has whole cells.
  const Walls *outer_walls() const { return outer_walls_; }
  const WallList &zone_walls() const { return zone_walls_; }
  /// Those that only part regions of one zone.
  const WallList &region_walls() const { return region_walls_; }

  /// How finely to dissect a box along the zones' walls. Neighbours agree on the face they share.
  Cell zone_blocks(const Box &box) const;

private:
  /// Returns null for walls that are known already.
  const Walls *take(const Shape &shape);

  const Medium &medium_;
  bool refracts_;
  std::vector<double> indices_;
  std::vector<int> zones_; ///< by region
  std::vector<std::shared_ptr<const Walls>> owned_;
  const Walls *outer_walls_ = nullptr;
  WallList zone_walls_;
  WallList region_walls_;
};

/// Those that may cut the box.
WallList walls_near(const WallList &walls, const Box &box);

/// Blocks for a Dissection, so small that flat tiles miss the volume of a ball by 0.5 % or less.
Cell blocks_for(const WallList &walls, const Box &box, int most_per_axis);

} // namespace turbid
