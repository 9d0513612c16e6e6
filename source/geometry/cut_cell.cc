#include "geometry/cut_cell.h"

#include "base/interruption.h"

#include <map>

namespace turbid {
namespace {

/// A zone with less of a cell than this is given to the largest: its equations would be
/// ill-conditioned. A region has no equations of its own, and is dropped only as rounding.
constexpr double least_zone_share = 1e-5;
constexpr double least_region_share = 1e-7;
constexpr double least_contact_share = 1e-7;

/// Calls visit(witness, measure, centroid, part) for each box and simplex.
template <typename Visit>
void for_each_part(const Dissection &dissection, const Visit &visit) {
  for (const Box &box : dissection.boxes)
    visit(box.center(), box.measure(), box.center(), box);
  for (const Dissection::Part &part : dissection.simplices)
    visit(part.witnesses.near, part.measure(), part.centroid(), part);
}

void widen(Box &bounds, const Box &box) {
  bounds.include(box.low);
  bounds.include(box.high);
}

void widen(Box &bounds, const Simplex &simplex) {
  for (int i = 0; i < simplex.n_corners; ++i)
    bounds.include(simplex.corners[i]);
}

void add_tile(std::vector<Contact> &contacts, int near_zone, int far_zone, const Tile &tile) {
  const auto zones = std::pair(near_zone, far_zone);
  auto place = std::partition_point(contacts.begin(), contacts.end(), [&](const Contact &other) {
    return std::pair(other.near_zone, other.far_zone) < zones;
  });
  if (place == contacts.end() || std::pair(place->near_zone, place->far_zone) != zones)
    place = contacts.insert(place, {near_zone, far_zone, {}});
  place->tiles.push_back(tile);
}

void drop_slight(std::vector<Contact> &contacts, double least_area) {
  const auto is_slight = [least_area](const Contact &contact) {
    double area = 0;
    for (const Tile &tile : contact.tiles)
      area += tile.measure();
    return area < least_area;
  };
  contacts.erase(std::remove_if(contacts.begin(), contacts.end(), is_slight), contacts.end());
}

} // namespace

std::unique_ptr<const CutCell> CutCell::of(const Partition &partition, const Box &cell) {
  stop_if_asked();
  WallList walls = walls_near(partition.zone_walls(), cell.interior());
  const WallList between_regions = walls_near(partition.region_walls(), cell.interior());
  if (walls.empty() && between_regions.empty())
    return nullptr;

  const Dissection by_zones(cell, walls,
                            walls.empty() ? Cell{1, 1, 1} : partition.zone_blocks(cell));
  // Regions need not match from cell to cell, so small ones can be followed more closely.
  const Cell n_blocks = blocks_for(between_regions, cell, 32);
  walls.insert(walls.end(), between_regions.begin(), between_regions.end());
  const std::optional<Dissection> by_regions =
      between_regions.empty() ? std::nullopt : std::optional(Dissection(cell, walls, n_blocks));
  if (by_zones.simplices.empty() && (!by_regions || by_regions->simplices.empty()))
    return nullptr;

  auto cut = std::make_unique<CutCell>();
  cut->find_pieces(partition, cell, by_zones);
  cut->find_shares(partition, by_zones);
  if (by_regions)
    cut->find_shares(partition, *by_regions);
  return cut;
}

int CutCell::counted_zone(int zone) const {
  return std::find(zones_.begin(), zones_.end(), zone) != zones_.end() ? zone : zones_.front();
}

const Piece *CutCell::piece(int zone) const {
  const auto found = std::find_if(pieces.begin(), pieces.end(),
                                  [zone](const Piece &piece) { return piece.zone == zone; });
  return found == pieces.end() ? nullptr : &*found;
}

void CutCell::find_pieces(const Partition &partition, const Box &cell,
                          const Dissection &dissection) {
  std::vector<int> zone_of_part;
  std::map<int, double> volumes;
  for_each_part(dissection, [&](const Point &witness, double volume, const Point &, const auto &) {
    volumes[zone_of_part.emplace_back(partition.zone_at(witness))] += volume;
  });
  for (const auto &[zone, volume] : volumes)
    if (volume >= least_zone_share * cell.measure())
      zones_.push_back(zone);
  std::sort(zones_.begin(), zones_.end(), [&](int a, int b) { return volumes[a] > volumes[b]; });

  for (const auto &candidate : volumes) {
    const int zone = candidate.first;
    if (zone == outside_zone || counted_zone(zone) != zone)
      continue;
    if (is_whole()) {
      pieces.push_back({zone, cell.measure(), cell.center(), cell, {}, {}});
      return;
    }
    Piece &piece = pieces.emplace_back(Piece{zone, 0, {}, {cell.high, cell.low}, {}, {}});
    auto next_zone = zone_of_part.begin();
    for_each_part(dissection,
                  [&](const Point &, double volume, const Point &centroid, const auto &part) {
                    if (counted_zone(*next_zone++) != zone)
                      return;
                    piece.volume += volume;
                    piece.centroid = along(piece.centroid, centroid, volume);
                    widen(piece.bounds, part);
                    add_rule(part, 2, piece.rule);
                  });
    piece.centroid = along({}, piece.centroid, 1 / piece.volume);
    piece.rule = condensed(piece.rule, piece.bounds);
  }

  for (const Dissection::Cut &cut : dissection.cuts) {
    const int near = counted_zone(partition.zone_at(cut.witnesses.near));
    const int far = counted_zone(partition.zone_at(cut.witnesses.far));
    Tile tile = cut;
    tile.normal = along({}, cut.normal, near > far ? 1 : -1);
    if (near != far)
      add_tile(contacts, std::max(near, far), std::min(near, far), tile);
  }
  const Point widths = cell.widths();
  drop_slight(contacts, least_contact_share * cell.measure() /
                            *std::max_element(widths.begin(), widths.end()));
}

/// A piece that the dissection misses keeps the shares that it has.
void CutCell::find_shares(const Partition &partition, const Dissection &dissection) {
  struct Sums {
    double volume = 0;
    Point moment{};
    double largest = 0;
    Point witness{}; ///< of the largest part
  };
  std::map<int, std::map<std::size_t, Sums>> by_zone;
  for_each_part(dissection,
                [&](const Point &witness, double volume, const Point &centroid, const auto &) {
                  const int zone = partition.zone_at(witness);
                  if (zone == outside_zone)
                    return;
                  Sums &sums = by_zone[counted_zone(zone)][partition.region_at(witness)];
                  sums.volume += volume;
                  sums.moment = along(sums.moment, centroid, volume);
                  if (volume > sums.largest) {
                    sums.largest = volume;
                    sums.witness = witness;
                  }
                });

  for (Piece &piece : pieces) {
    std::vector<RegionShare> shares;
    double total = 0;
    for (const auto &[region, sums] : by_zone[piece.zone])
      if (sums.volume > least_region_share * piece.volume) {
        const Point centroid = along({}, sums.moment, 1 / sums.volume);
        const bool holds_centroid =
            partition.region_at(centroid) == region && partition.zone_at(centroid) != outside_zone;
        shares.push_back({region, sums.volume, holds_centroid ? centroid : sums.witness});
        total += sums.volume;
      }
    for (RegionShare &share : shares)
      share.fraction /= total;
    if (!shares.empty())
      piece.shares = std::move(shares);
  }
}

SpaceRule CutCell::rule(const Partition &partition, const Box &cell, int zone, int order) const {
  SpaceRule rule;
  for_each_part(Dissection(cell, partition.zone_walls(), partition.zone_blocks(cell)),
                [&](const Point &witness, double, const Point &, const auto &part) {
                  if (counted_zone(partition.zone_at(witness)) == zone)
                    add_rule(part, order, rule);
                });
  return rule;
}

std::vector<Contact> contacts_on(const Partition &partition, const Box &face, const Point &across,
                                 const std::function<int(const Point &)> &near_zone,
                                 const std::function<int(const Point &)> &far_zone) {
  const Dissection dissection(face, partition.zone_walls(), partition.zone_blocks(face), across);
  const Point normal = normalized(across);
  std::vector<Contact> contacts;
  for (const Box &box : dissection.boxes) {
    const int near = near_zone(along(box.center(), across, -1));
    const int far = far_zone(along(box.center(), across, 1));
    for (const Simplex &simplex : simplices_of_face(box))
      add_tile(contacts, near, far, {simplex, normal});
  }
  for (const Dissection::Part &part : dissection.simplices)
    if (part.measure() > least_contact_share / 10 * face.measure())
      add_tile(contacts, near_zone(part.witnesses.near), far_zone(part.witnesses.far),
               {part, normal});
  drop_slight(contacts, least_contact_share * face.measure());
  return contacts;
}

} // namespace turbid
