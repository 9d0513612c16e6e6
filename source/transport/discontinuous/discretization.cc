#include "transport/discontinuous/discretization.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <numeric>

namespace turbid::discontinuous {
namespace {

TissueMesh agreed_mesh(const Problem &problem, const Slab &slab, const Ranks &ranks) {
  std::optional<TissueMesh> mesh;
  ranks.agree_on_errors([&] { mesh.emplace(problem, slab); });
  return std::move(*mesh);
}

/// The refractive index of all the regions that hold cells.
double only_index(const Discretization &space) {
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
  return *index;
}

} // namespace

Discretization::Discretization(const Problem &problem, const Ranks &ranks, Ordinates ordinates)
    : problem(problem), ranks(ranks), slab(problem.grid, ranks.rank(), ranks.size()),
      dimension(problem.grid.dimension()), n_nodes(1 << dimension), n_face_nodes(n_nodes / 2),
      n_parts(problem.regime == Regime::frequency ? 2 : 1), length(problem.grid.smallest_spacing()),
      ordinates(std::move(ordinates)), mesh(agreed_mesh(problem, slab, ranks)),
      optics_reader(problem, this->ordinates.harmonics()) {
  ranks.agree_on_errors([this] {
    optics.reserve(n_cells());
    for (const TissueCell &cell : mesh.cells())
      optics.push_back(optics_reader.at(cell.indices));
  });
  read_surface();
}

void Discretization::read_surface() {
  const double index = only_index(*this);
  relative_index = index / problem.boundary.outside_refractive_index.value_or(index);
  for (int axis = 0; axis < dimension; ++axis)
    fresnel[axis] = ordinates.reflectances(axis, relative_index);
  ones.assign(ordinates.per_octant(), 1);
  for (const SurfaceFace &face : mesh.faces())
    face_is_mirror.push_back(turbid::is_mirror(problem, face));
}

double Discretization::crossing(const double *vector, std::size_t face, int part,
                                int face_node) const {
  const double *weights = ordinates.flux_weights(mesh.faces()[face].side.axis);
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
