#include "transport/discontinuous/discretization.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <numeric>

namespace turbid::discontinuous {
namespace {

void require_one_index(const Discretization &space) {
  const Medium &medium = space.problem.medium;
  std::vector<double> n_cells(medium.n_materials());
  for (const CellOptics &optics : space.optics)
    ++n_cells[optics.region];
  space.ranks.sum_each(n_cells);

  std::optional<double> index;
  for (std::size_t region = 0; region < n_cells.size(); ++region) {
    if (n_cells[region] == 0)
      continue;
    const double here = medium.material(region).refractive_index;
    if (index && here != *index)
      throw InputError("Region " + medium.name(region) + "/Refractive index",
                       fmt::format("It is {:g} here and {:g} elsewhere, but transport does not "
                                   "refract light inside the medium. Give one index, in Medium.",
                                   here, *index));
    index = here;
  }
  if (!index)
    throw InputError("Domain", "Every cell is outside. Give a domain that holds tissue.");
}

} // namespace

Discretization::Discretization(const Body &body, const Ranks &ranks, Ordinates directions)
    : SampledProblem(body, ranks), dimension(grid.dimension()), n_nodes(1 << dimension),
      n_face_nodes(n_nodes / 2), n_parts(problem.regime == Regime::frequency ? 2 : 1),
      length(grid.smallest_width()), ordinates(std::move(directions)),
      phases(dimension, ordinates.harmonics()), total_reflection_(ordinates.per_octant(), 1) {
  require_one_index(*this);
  ranks.agree_on_errors([this] {
    for (const CellOptics &here : optics)
      kept.push_back(phases.kept_moments(here));
  });
  for (const TissueFace &face : faces) {
    std::vector<double> &table =
        face.is_mirror ? total_reflection_ : fresnel_[{face.side.axis, face.relative_index}];
    if (table.empty())
      table = ordinates.reflectances(face.side.axis, face.relative_index);
    reflectances_.push_back(&table);
  }
}

RayBasis Discretization::ray_basis() const {
  return {[this](const CellOptics &here) {
            return here.absorption + here.scattering * phases.kept_moments(here)[0];
          },
          gauss_shapes(dimension), ordinates.harmonics().degree()};
}

double Discretization::crossing(const double *vector, std::size_t face, int part,
                                int face_node) const {
  const double *weights = ordinates.flux_weights(faces[face].side.axis);
  // Eight separate sums, which the compiler can vectorise.
  std::array<double, 8> sums{};
  for (int half_octant = 0; half_octant < n_face_nodes; ++half_octant) {
    const double *radiance = vector + face_offset(face, half_octant, part, face_node);
    for (int first = 0; first < ordinates.direction_stride(); first += 8)
      for (int n = 0; n < 8; ++n)
        sums[n] += weights[first + n] * radiance[first + n];
  }
  return std::accumulate(sums.begin(), sums.end(), 0.);
}

AngularField Discretization::make_angular_field() const {
  AngularField field(ordinates.n_octants());
  for (SweepVector &octant : field)
    octant = make_octant_field();
  return field;
}

} // namespace turbid::discontinuous
