#include "accuracy/regridded_solution.h"

#include "geometry/normal.h"

namespace turbid::accuracy {

RegriddedSolution::RegriddedSolution(std::shared_ptr<const Stage> stage,
                                     std::shared_ptr<const Solution> light,
                                     std::optional<ReadingErrors> errors)
    : stage_(std::move(stage)), light_(std::move(light)),
      own_(dynamic_cast<const SampledSolution &>(*light_)), fields_(stage_->problem.grid),
      slab_(fields_.slab(own_.sampled().ranks.rank(), own_.sampled().ranks.size())),
      degree_(stage_->model->coarseness(stage_->problem).element_degree),
      errors_(std::move(errors)) {
  if (own_.sampled().ranks.size() > 1)
    gathered_.emplace(own_, stage_->whole(), degree_);
}

template <typename Add>
void RegriddedSolution::average_over(const Cell &cell, const Add &add) const {
  struct Part {
    std::size_t piece;
    std::optional<Point> position;
    double volume;
  };
  thread_local std::vector<Part> parts;
  parts.clear();
  const SampledProblem &sampled = whole().sampled();
  const int n_corners = 1 << fields_.dimension();
  sampled.grid.for_each_overlap(fields_.box(cell), [&](const Cell &own, const Box &overlap) {
    const auto [first, end] = sampled.pieces_of(own);
    const double volume = sampled.grid.volume(own);
    for (std::size_t piece = first; piece < end; ++piece) {
      const bool fills_cell = sampled.volume(piece) > (1 - 1e-9) * volume;
      if (overlap.measure() > (1 - 1e-9) * volume)
        parts.push_back({piece, {}, sampled.volume(piece)});
      else if (fills_cell && degree_ == 1)
        parts.push_back({piece, overlap.center(), overlap.measure()});
      else
        for (int corner = 0; corner < n_corners; ++corner) {
          const Point gauss_point = overlap.position(
              along({0.5, 0.5, 0.5}, along(corner_fractions(corner), {1, 1, 1}, -0.5),
                    1 / std::sqrt(3.)));
          if (fills_cell || sampled.zone_in(own, gauss_point) == sampled.cells[piece].zone)
            parts.push_back({piece, gauss_point, overlap.measure() / n_corners});
        }
    }
  });
  // Joined voxels may have lost the tissue of this one.
  const Point center = fields_.center(cell);
  for (int zone = 0; parts.empty() && zone < sampled.partition.n_zones(); ++zone)
    if (const std::optional<Site> site =
            sampled.site_for({sampled.grid.locate(center), zone, center}))
      parts.push_back({sampled.number(*site), site->position, 1});

  double total = 0;
  for (const Part &part : parts)
    total += part.volume;
  for (const Part &part : parts)
    add(part.piece, part.position, part.volume / total);
}

Complex RegriddedSolution::fluence(const Cell &cell, const Point &position) const {
  const RectilinearGrid &grid = stage_->body.grid;
  return whole().fluence(grid.locate(fields_.box(cell).interior().nearest(position)), position);
}

Complex RegriddedSolution::mean_fluence(const Cell &cell) const {
  Complex mean;
  average_over(cell, [&](std::size_t piece, const std::optional<Point> &position, double share) {
    mean +=
        share * (position ? whole().fluence_in(piece, *position) : whole().mean_fluence_in(piece));
  });
  return mean;
}

std::array<Complex, 3> RegriddedSolution::mean_current(const Cell &cell) const {
  std::array<Complex, 3> mean{};
  average_over(cell, [&](std::size_t piece, const std::optional<Point> &, double share) {
    const std::array<Complex, 3> current = whole().mean_current_in(piece);
    for (int axis = 0; axis < 3; ++axis)
      mean[axis] += share * current[axis];
  });
  return mean;
}

Complex RegriddedSolution::exitance(const SurfaceFace &face, const Point &position) const {
  const Point inside = fields_.box(face.cell).interior().nearest(position);
  return whole().exitance({stage_->body.grid.locate(inside), face.side}, position);
}

std::vector<Escape> RegriddedSolution::escapes() const {
  std::vector<Escape> escapes;
  for (Escape escape : whole().escapes()) {
    const Box own = stage_->body.grid.box(escape.face.cell);
    escape.face.cell =
        fields_.locate(along(own.nearest(escape.position), side_normal(escape.face.side),
                             -1e-6 * fields_.smallest_width()));
    if (slab_.owns(fields_.index(escape.face.cell)))
      escapes.push_back(escape);
  }
  return escapes;
}

std::optional<Sensitivity> RegriddedSolution::sensitivity(std::size_t detector) const {
  std::optional<Sensitivity> own = own_.sensitivity(detector);
  if (!own)
    return {};
  const Ranks &ranks = own_.sampled().ranks;
  const std::vector<Complex> absorption = ranks.concatenate(own->absorption);
  const std::vector<Complex> scattering = ranks.concatenate(own->scattering);
  const std::vector<Complex> yield = ranks.concatenate(own->yield);
  const std::vector<Complex> zeros(slab_.n_cells);
  Sensitivity shared{zeros, zeros, std::move(own->absorption_by_region)};
  if (!yield.empty())
    shared.yield = zeros;

  const RectilinearGrid &grid = stage_->body.grid;
  std::vector<std::pair<std::size_t, double>> weights;
  for (std::size_t i = 0; i < grid.n_cells(); ++i) {
    if (absorption[i] == 0. && scattering[i] == 0. && (yield.empty() || yield[i] == 0.))
      continue;
    weights.clear();
    double total = 0;
    fields_.for_each_overlap(grid.box(grid.cell(i)), [&](const Cell &cell, const Box &overlap) {
      // Cells outside get a share only of a sliver that reaches no other.
      weights.emplace_back(fields_.index(cell),
                           overlap.measure() * (stage_->problem.is_tissue(cell) ? 1 : 1e-30));
      total += weights.back().second;
    });
    for (const auto &[index, weight] : weights)
      if (slab_.owns(index)) {
        shared.absorption[index - slab_.first_cell] += weight / total * absorption[i];
        shared.scattering[index - slab_.first_cell] += weight / total * scattering[i];
        if (!yield.empty())
          shared.yield[index - slab_.first_cell] += weight / total * yield[i];
      }
  }
  return shared;
}

} // namespace turbid::accuracy
