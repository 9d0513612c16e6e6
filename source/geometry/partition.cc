#include "geometry/partition.h"

#include "problem/position.h"

namespace turbid {

Partition::Partition(const Medium &medium, Detail detail)
    : medium_(medium), refracts_(detail == Detail::exact) {
  if (detail == Detail::centers) {
    indices_.push_back(medium.background.refractive_index);
    return;
  }
  if (const Walls *walls = take(medium.outside); walls != nullptr && refracts_)
    zone_walls_.push_back(outer_walls_ = walls);

  for (std::size_t region = 0; region < medium.n_materials(); ++region) {
    const double index = medium.material(refracts_ ? region : 0).refractive_index;
    zones_.push_back(int(std::find(indices_.begin(), indices_.end(), index) - indices_.begin()));
    if (zones_.back() == n_zones())
      indices_.push_back(index);
    // A region of the background's index can still be cut out of an earlier one of another.
    if (region > 0)
      if (const Walls *walls = take(medium.regions[region - 1].shape))
        (n_zones() > 1 ? zone_walls_ : region_walls_).push_back(walls);
  }
}

const Walls *Partition::take(const Shape &shape) {
  std::shared_ptr<const Walls> walls = walls_of(shape);
  if (!walls || std::find(owned_.begin(), owned_.end(), walls) != owned_.end())
    return nullptr;
  return owned_.emplace_back(std::move(walls)).get();
}

std::size_t Partition::region_at(const Point &position) const {
  std::size_t region = medium_.regions.size();
  while (region > 0 && !medium_.regions[region - 1].shape(position))
    --region;
  return region;
}

int Partition::zone_at(const Point &position) const {
  if (medium_.outside && medium_.outside(position))
    return outside_zone;
  return n_zones() == 1 ? 0 : zones_[region_at(position)];
}

bool Partition::has_curved_walls() const {
  const auto is_curved = [](const Wall &wall) {
    return !wall.point_of_plane ||
           std::abs(dot(wall.normal({}), side_normal(side_facing(wall.normal({}))))) < 1 - 1e-14;
  };
  for (const WallList *some : {&zone_walls_, &region_walls_})
    for (const Walls *walls : *some)
      if (std::any_of(walls->list.begin(), walls->list.end(), is_curved))
        return true;
  return false;
}

bool Partition::may_cut(const Box &box) const {
  if (owned_.empty())
    return false;
  const Box interior = box.interior();
  const auto cuts = [&](const Walls *walls) { return walls->may_cut(interior.low, interior.high); };
  return std::any_of(zone_walls_.begin(), zone_walls_.end(), cuts) ||
         std::any_of(region_walls_.begin(), region_walls_.end(), cuts);
}

Cell Partition::zone_blocks(const Box &box) const {
  return blocks_for(zone_walls_, box, 4);
}

WallList walls_near(const WallList &walls, const Box &box) {
  WallList near;
  for (const Walls *some : walls)
    if (some->may_cut(box.low, box.high))
      near.push_back(some);
  return near;
}

Cell blocks_for(const WallList &walls, const Box &box, int most_per_axis) {
  constexpr double blocks_per_radius = 6;
  Cell n_blocks{1, 1, 1};
  for (const Walls *some : walls)
    for (int axis = 0; axis < 3; ++axis) {
      const double wanted = blocks_per_radius * box.widths()[axis] / some->least_radius;
      // Rounding in the widths must not give neighbours different numbers.
      n_blocks[axis] =
          std::max(n_blocks[axis], int(std::min<double>(most_per_axis, wanted + 0.999)));
    }
  return n_blocks;
}

} // namespace turbid
