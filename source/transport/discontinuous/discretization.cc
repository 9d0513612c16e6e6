#include "transport/discontinuous/discretization.h"

#include <turbid/base/errors.h>

#include <numeric>

namespace turbid::discontinuous {
Discretization::Discretization(const Body &body, const Ranks &ranks, Ordinates directions,
                               bool is_lean)
    : SampledProblem(body, ranks), dimension(grid.dimension()), n_nodes(1 << dimension),
      n_face_nodes(n_nodes / 2), n_parts(problem.regime == Regime::frequency ? 2 : 1),
      length(grid.smallest_width()), ordinates(std::move(directions)),
      moments(ordinates.harmonics(), n_nodes, is_lean), phases(dimension, ordinates.harmonics()) {
  if (n_tissue_cells == 0)
    throw InputError("Domain", "Every cell is outside. Give a domain that holds tissue.");
  ranks.agree_on_errors([this] {
    for (std::size_t cell = 0; cell < n_cells(); ++cell) {
      kept.push_back(phases.kept_moments(optics[cell]));
      crossings.push_back({attenuation(cell) * length, optics[cell].slowness * length});
    }
  });
  SurfaceLaws laws(ordinates);
  const auto other = std::dynamic_pointer_cast<const Discretization>(earlier.lock());
  laws_ = evaluate_all(n_faces(), [&](std::size_t face) {
    const std::size_t cell = faces[face].owner;
    const std::optional<std::size_t> twin = twin_in(other.get(), cell);
    return twin ? other->laws_[other->cells[*twin].first_face + face - cells[cell].first_face]
                : laws.of(faces[face]);
  });
  elements_ = evaluate_all(n_cells(), [&](std::size_t cell) -> std::shared_ptr<const CutElement> {
    if (cells[cell].is_regular())
      return nullptr;
    const std::optional<std::size_t> twin = twin_in(other.get(), cell);
    return twin ? other->elements_[*twin] : std::make_shared<const CutElement>(*this, cell);
  });
  for (const TissueCell &cell : cells)
    if (!cell.is_regular())
      for (const Opening &opening : cell.outline->openings)
        n_face_lanes = std::max(n_face_lanes, opening.lane + 1);
  n_face_lanes = int(ranks.max(n_face_lanes));
  ranks.agree_on_errors([this] { fibres = Fibres(*this); });
}

NodeValues Discretization::shapes_at(std::size_t cell, const Point &position) const {
  const NodeValues of_whole = shape_values(grid, cells[cell].indices, position);
  return cells[cell].is_regular() ? of_whole : product(element(cell)->from_whole, of_whole);
}

double Discretization::trace_on(std::size_t face, int face_node, const NodeValues &values) const {
  const std::size_t cell = faces[face].owner;
  if (cells[cell].is_regular())
    return trace(values.data(), faces[face].side, face_node);
  const NodeValues &shapes = element(cell)->facets[face - cells[cell].first_face][face_node];
  return std::inner_product(shapes.begin(), shapes.end(), values.begin(), 0.);
}

RayBasis Discretization::ray_basis() const {
  return {[this](const CellOptics &here) {
            return here.absorption + here.scattering * phases.kept_moments(here)[0];
          },
          gauss_shapes(dimension), ordinates.harmonics()};
}

template <typename Number>
double Discretization::crossing(const Number *vector, std::size_t face, int part,
                                int face_node) const {
  const int stride = ordinates.direction_stride();
  const double *const weights = law(face).flux_weights.data();
  double sum = 0;
  for (int half_octant = 0; half_octant < n_face_nodes; ++half_octant) {
    const Number *const radiance = vector + face_offset(face, half_octant, part, face_node);
#pragma omp simd reduction(+ : sum) simdlen(4)
    for (int n = 0; n < stride; ++n)
      sum += weights[half_octant * stride + n] * radiance[n];
  }
  return sum;
}

template double Discretization::crossing(const float *, std::size_t, int, int) const;
template double Discretization::crossing(const double *, std::size_t, int, int) const;

AngularField Discretization::make_angular_field(std::size_t bytes_per_number) const {
  AngularField field(ordinates.n_octants());
  for (SweepVector &octant : field)
    octant = SweepVector(n_cells() * radiance_size() * bytes_per_number / sizeof(double), ranks);
  return field;
}

} // namespace turbid::discontinuous
