#include "sampling/sampled_problem.h"

#include "sampling/probe_sites.h"
#include <turbid/base/errors.h>

#include <algorithm>

namespace turbid {

struct SampledProblem::ZoneTable {
  explicit ZoneTable(const SampledProblem &sampled)
      : range(CellRange{sampled.low(), sampled.high()}.in_layers(
            sampled.grid.layer_axis(), sampled.slab.first_layer - 1, sampled.slab.end_layer + 1)),
        zones(range.size()) {
    const int axis = sampled.grid.layer_axis();
    run_tasks(range.n_along(axis), [&](std::size_t i) {
      const int layer = range.low[axis] + int(i);
      const auto [low, high] = range.in_layers(axis, layer, layer + 1);
      for_each_between(low, high,
                       [&](const Cell &cell) { zones[range.index(cell)] = sampled.zone_of(cell); });
    });
  }

  int at(const Cell &cell) const {
    return range.has(cell) ? zones[range.index(cell)] : outside_zone;
  }

  CellRange range; ///< the cells that may be tissue
  std::vector<int> zones;
};

SampledProblem::SampledProblem(const Body &body, const Ranks &ranks)
    : Body(body), ranks(ranks), slab(slab_of(ranks.rank(), ranks.size())) {
  ranks.agree_on_errors([this] {
    const ZoneTable zones(*this);
    find_cells(zones);
    find_faces(zones);
  });
  n_tissue_cells = std::size_t(ranks.sum(double(cells.size())));
  find_densities();
}

void SampledProblem::find_cells(const ZoneTable &zones) {
  cells.reserve(zones.zones.size() -
                std::count(zones.zones.begin(), zones.zones.end(), outside_zone));
  n_tissue_before_.reserve(slab.n_cells + 1);
  const CellRange own = zones.range.in_layers(grid.layer_axis(), slab.first_layer, slab.end_layer);
  for_each_between(own.low, own.high, [&](const Cell &cell) {
    n_tissue_before_.resize(grid.index(cell) - slab.first_cell + 1, cells.size());
    if (const int zone = zones.at(cell); zone == several_zones)
      for (const Piece &piece : cut(cell)->pieces)
        cells.push_back({cell, piece.zone, 0, 0, 0, nullptr});
    else if (zone != outside_zone)
      cells.push_back({cell, zone, 0, 0, 0, nullptr});
  });
  n_tissue_before_.resize(slab.n_cells + 1, cells.size());
  optics.resize(cells.size());
  run_ranges(cells.size(), [this](std::size_t begin, std::size_t end) {
    OpticsReader reader(*this);
    for (std::size_t cell = begin; cell < end; ++cell)
      optics[cell] = reader.at(cells[cell].indices, cells[cell].zone);
  });
}

std::optional<std::size_t> SampledProblem::twin_in(const SampledProblem *other,
                                                   std::size_t cell) const {
  const Cell &indices = cells[cell].indices;
  if (other == nullptr || !other->owns(indices) || !other->is_tissue(indices))
    return {};
  const std::size_t twin = other->number(indices) + cell - number(indices);
  const bool is_same = !other->cells[twin].is_regular() && !is_at_artificial_boundary(indices) &&
                       !other->is_at_artificial_boundary(indices);
  return is_same ? std::optional(twin) : std::nullopt;
}

void SampledProblem::copy_boundary(std::size_t cell, const SampledProblem &other,
                                   std::size_t twin) {
  const TissueCell &known = other.cells[twin];
  TissueCell &piece = cells[cell];
  piece.outline = std::make_unique<const Outline>(*known.outline);
  piece.first_face = faces.size();
  for (std::size_t face = known.first_face; face < known.end_face; ++face)
    faces.emplace_back(other.faces[face]).owner = cell;
  piece.end_face = faces.size();
}

void SampledProblem::find_faces(const ZoneTable &zones) {
  const std::shared_ptr<const SampledProblem> other = earlier.lock();
  for (std::size_t start = slab.first_cell; slab.owns(start); start += grid.cells_per_layer()) {
    const std::size_t first = number(start);
    std::vector<std::optional<CellBoundary>> layer(number(start + grid.cells_per_layer()) - first);
    run_uneven_ranges(layer.size(), [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        if (const Cell &cell = cells[first + i].indices;
            number(cell) == first + i && !twin_in(other.get(), first + i))
          layer[i].emplace(*this, cell, [&](const Cell &near) { return zones.at(near); });
    });
    for (std::size_t i = 0; i < layer.size(); ++i)
      if (std::optional<CellBoundary> &boundary = layer[i])
        add_boundary(cells[first + i].indices, std::move(*boundary));
      else if (const std::optional<std::size_t> twin = twin_in(other.get(), first + i))
        copy_boundary(first + i, *other, *twin);
  }

  std::map<double, MarshakCondition> by_index;
  for (TissueFace &face : faces)
    if (face.is_open())
      face.marshak =
          by_index.try_emplace(face.relative_index, grid.dimension(), face.relative_index)
              .first->second;
}

void SampledProblem::add_boundary(const Cell &cell, CellBoundary boundary) {
  const auto [first, end] = pieces_of(cell);
  auto face = boundary.faces.begin();
  for (std::size_t number = first; number < end; ++number) {
    TissueCell &piece = cells[number];
    piece.first_face = faces.size();
    for (; face != boundary.faces.end() && face->zone == piece.zone; ++face) {
      piece.surface_sides |= boundary.is_regular() ? 1U << face->side.index() : 0;
      face->tiles = std::vector<Tile>();
      faces.push_back({std::move(*face), number, {}});
    }
    piece.end_face = faces.size();
    if (boundary.is_regular())
      return;

    Piece shape{piece.zone, grid.volume(cell), grid.center(cell), grid.box(cell), {}, {}};
    if (zone_of(cell) == several_zones)
      shape = cut(cell)->pieces[number - first];
    else
      add_rule(shape.bounds, 3, shape.rule);
    piece.outline = std::make_unique<const Outline>(
        Outline{std::move(shape), std::move(boundary.openings[number - first])});
  }
}

void SampledProblem::find_densities() {
  double lowest = std::numeric_limits<double>::infinity();
  for (const TissueCell &cell : cells)
    lowest = std::min(lowest, partition.refractive_index(cell.zone));
  // All windows must agree, whichever zones they hold.
  for (int zone = 0; zone < partition.n_zones() && window(); ++zone)
    lowest = std::min(lowest, partition.refractive_index(zone));
  lowest = ranks.min(lowest);
  for (int zone = 0; zone < partition.n_zones(); ++zone)
    densities_.push_back(std::pow(partition.refractive_index(zone) / lowest, grid.dimension() - 1));
}

void SampledProblem::for_each_tissue_cell(int first_layer, int end_layer,
                                          const std::function<void(const Cell &)> &visit) const {
  const CellRange layers =
      CellRange{low(), high()}.in_layers(grid.layer_axis(), first_layer, end_layer);
  for_each_between(layers.low, layers.high, [&](const Cell &cell) {
    if (is_tissue(cell))
      visit(cell);
  });
}

const SampledPatch &SampledProblem::sample(const Patch &patch) const {
  const decltype(patches_)::key_type key{patch.position, patch.radius,
                                         patch.side ? patch.side->index() : -1,
                                         patch.numerical_aperture};
  if (const auto known = patches_.find(key); known != patches_.end())
    return known->second;
  SampledPatch sampled(*this, patch);
  for (const PatchPoint &point : sampled.quadrature(slab))
    sampled.points.push_back(
        {cells[number(point.face.cell)].first_face + point.ordinal, point.position, point.area});
  return patches_.emplace(key, std::move(sampled)).first->second;
}

std::vector<std::size_t> SampledProblem::cells_of(const Patch &patch) const {
  std::vector<std::size_t> numbers;
  for (const SampledPatch::FacePoint &point : sample(patch).points)
    if (numbers.empty() || numbers.back() != faces[point.face].owner)
      numbers.push_back(faces[point.face].owner);
  return numbers;
}

std::vector<std::size_t> SampledProblem::cells_of(const Point &position) const {
  std::vector<std::size_t> numbers;
  for (const Site &site : averaging_sites(*this, position))
    if (owns(site.cell))
      numbers.push_back(number(site));
  return numbers;
}

std::vector<std::vector<std::size_t>> SampledProblem::instrument_cells() const {
  std::vector<std::vector<std::size_t>> all;
  for (const Detector &detector : problem.detectors)
    all.push_back(reads(all.size()) ? cells_of(detector.patch) : std::vector<std::size_t>());
  for (const Point &probe : problem.probes)
    all.push_back(reads(all.size()) ? cells_of(probe) : std::vector<std::size_t>());
  return all;
}

double SampledProblem::resolved_width(std::size_t cell) const {
  double width = grid.smallest_width();
  for (int axis = 0; axis < grid.dimension(); ++axis)
    if (!lies_between_mirrors(problem, axis))
      width = std::max(width, widths(cell)[axis]);
  return width;
}

double SampledProblem::crossing_length() const {
  if (grid.lines()[0].empty())
    return grid.smallest_width();
  constexpr double crossings_per_domain = 64;
  const Point &size = grid.size();
  double extent = *std::min_element(size.begin(), size.begin() + grid.dimension());
  for (int axis = 0; axis < grid.dimension(); ++axis)
    extent = std::max(extent, lies_between_mirrors(problem, axis) ? 0 : size[axis]);
  return extent / crossings_per_domain;
}

double SampledProblem::crossing_time() const {
  double fastest = 0;
  for (const CellOptics &here : optics)
    fastest = std::max(fastest, here.speed);
  return crossing_length() / ranks.max(fastest);
}

void SampledProblem::require_a_steady_state() const {
  const bool loses_light =
      std::any_of(optics.begin(), optics.end(),
                  [](const CellOptics &here) { return here.absorption > 0; }) ||
      std::any_of(faces.begin(), faces.end(),
                  [](const TissueFace &face) { return face.is_open(); });
  if (ranks.max(loses_light ? 1 : 0) == 0)
    throw InputError("Boundary/Mirror faces",
                     "With mirrors all round and no absorption, light builds up without end. Open "
                     "a face, or give the medium some absorption.");
}

} // namespace turbid
