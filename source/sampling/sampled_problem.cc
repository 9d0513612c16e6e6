#include "sampling/sampled_problem.h"

#include <turbid/base/errors.h>

#include <algorithm>
#include <map>

namespace turbid {

SampledProblem::SampledProblem(const Body &body, const Ranks &ranks)
    : Body(body), ranks(ranks), slab(grid.slab(ranks.rank(), ranks.size())) {
  ranks.agree_on_errors([this] {
    find_cells();
    find_faces();
  });
  n_tissue_cells = std::size_t(ranks.sum(double(cells.size())));
}

void SampledProblem::find_cells() {
  n_tissue_before_.resize(slab.n_cells + 1);
  for (std::size_t i = 0; i < slab.n_cells; ++i) {
    if (const Cell cell = grid.cell(slab.first_cell + i); Body::is_tissue(cell))
      cells.push_back({cell});
    n_tissue_before_[i + 1] = cells.size();
  }
  optics.resize(cells.size());
  run_ranges(cells.size(), [this](std::size_t begin, std::size_t end) {
    OpticsReader reader(*this);
    for (std::size_t cell = begin; cell < end; ++cell)
      optics[cell] = reader.at(cells[cell].indices);
  });
}

void SampledProblem::find_faces() {
  std::map<double, MarshakCondition> by_index;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    TissueCell &cell = cells[i];
    cell.first_face = faces.size();
    for (const Side side : sides_of(grid.dimension())) {
      if (is_tissue(neighbour(cell.indices, side)))
        continue;
      cell.surface_sides |= 1U << side.index();
      TissueFace &face = faces.emplace_back(TissueFace{surface_at({cell.indices, side}), i, {}});
      if (!face.is_mirror)
        face.marshak =
            by_index.try_emplace(face.relative_index, grid.dimension(), face.relative_index)
                .first->second;
    }
  }
}

std::vector<std::size_t> SampledProblem::cells_of(const Patch &patch) const {
  std::vector<std::size_t> numbers;
  for (const SurfacePoint &point : quadrature(patch, slab))
    numbers.push_back(number(point.face.cell));
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  return numbers;
}

std::vector<std::size_t> SampledProblem::cells_of(const Point &position) const {
  std::vector<std::size_t> numbers;
  for (const Cell &cell : cells_at(position))
    if (owns(cell))
      numbers.push_back(number(cell));
  return numbers;
}

std::vector<std::vector<std::size_t>> SampledProblem::instrument_cells() const {
  std::vector<std::vector<std::size_t>> all;
  for (const Detector &detector : problem.detectors)
    all.push_back(cells_of(detector.patch));
  for (const Point &probe : problem.probes)
    all.push_back(cells_of(probe));
  return all;
}

double SampledProblem::resolved_width(std::size_t cell) const {
  const std::array<bool, 6> &mirror = problem.boundary.mirror;
  double width = grid.smallest_width();
  for (int axis = 0; axis < grid.dimension(); ++axis)
    if (!mirror[Side{axis, false}.index()] || !mirror[Side{axis, true}.index()])
      width = std::max(width, widths(cell)[axis]);
  return width;
}

double SampledProblem::crossing_time() const {
  double fastest = 0;
  for (const CellOptics &here : optics)
    fastest = std::max(fastest, here.speed);
  return grid.smallest_width() / ranks.max(fastest);
}

void SampledProblem::require_a_steady_state() const {
  if (problem.regime == Regime::transient || problem.angular_frequency() > 0)
    return;
  const bool loses_light =
      std::any_of(optics.begin(), optics.end(),
                  [](const CellOptics &here) { return here.absorption > 0; }) ||
      std::any_of(faces.begin(), faces.end(),
                  [](const TissueFace &face) { return !face.is_mirror; });
  if (ranks.max(loses_light ? 1 : 0) == 0)
    throw InputError("Boundary/Mirror faces",
                     "With mirrors all round and no absorption, light builds up without end. Open "
                     "a face, or give the medium some absorption.");
}

} // namespace turbid
