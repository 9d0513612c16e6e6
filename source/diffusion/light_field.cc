#include "diffusion/light_field.h"

#include "sampling/accepted_cone.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace turbid::diffusion {
namespace {

/// @param shapes Their values at a position on the face, or their means over it.
Complex exitance_of(const Space &space, const DiffuseField &light, std::size_t number,
                    const NodeValues &shapes) {
  const TissueFace &face = space.sampled.faces[number];
  return face.marshak.leakage * space.sampled.density(face.owner) *
             space.weigh(light.fluence, face.owner, shapes) -
         (face.marshak.gain - 1) * light.inflow[number];
}

} // namespace

Complex LightField::fluence_in(std::size_t cell, const Point &position) const {
  NodeValues shapes;
  space_.evaluate(space_.sampled.cells[cell].indices, position, shapes);
  return space_.sampled.density(cell) * space_.weigh(diffuse_.fluence, cell, shapes) +
         unscattered_fluence(cell, shapes);
}

/// The projection onto the cell's polynomials, flattened where a thin beam would turn it negative.
/// In a cut cell it is the mean.
Complex LightField::unscattered_fluence(std::size_t cell, const NodeValues &shapes) const {
  const std::vector<Complex> moments = rays_.fluence_moments(space_.sampled.key(cell));
  const Complex total = std::accumulate(moments.begin(), moments.end(), Complex());
  Complex deviation;
  double deepest = 0;
  for (std::size_t i = 0; i < moments.size() && !space_.cut[cell]; ++i) {
    const NodeValues &row = space_.element.inverse_mass[i];
    const Complex at_node = std::inner_product(row.begin(), row.end(), moments.begin(), -total);
    deviation += shapes[i] * at_node;
    deepest = std::max(deepest, total == 0. ? 0 : -(at_node / total).real());
  }
  return (total + deviation / std::max(deepest, 1.)) / space_.sampled.volume(cell);
}

Complex LightField::mean_fluence_in(std::size_t cell) const {
  const std::vector<Complex> moments = rays_.fluence_moments(space_.sampled.key(cell));
  return space_.mean_fluence(diffuse_.fluence, cell) +
         std::accumulate(moments.begin(), moments.end(), Complex()) / space_.sampled.volume(cell);
}

std::array<Complex, 3> LightField::mean_current_in(std::size_t cell) const {
  const SampledProblem &sampled = space_.sampled;
  const double conductivity = sampled.density(cell) * Diffusivity(sampled, cell).value;
  std::array<Complex, 3> current = rays_.current_integral(sampled.key(cell));
  for (int axis = 0; axis < 3; ++axis) {
    Complex rise;
    const unsigned *node = space_.nodes(cell);
    for (const Point &gradient :
         space_.cut[cell] ? space_.cut[cell]->mean_gradients : space_.element.mean_gradients)
      rise += gradient[axis] * diffuse_.fluence[*node++];
    current[axis] =
        current[axis] / sampled.volume(cell) - conductivity * rise / sampled.widths(cell)[axis];
  }
  return current;
}

Complex LightField::exitance_on(std::size_t face, const Point &position) const {
  NodeValues shapes;
  space_.evaluate(space_.sampled.faces[face].cell, position, shapes);
  return exitance_of(space_, diffuse_, face, shapes);
}

Complex LightField::accepted_by(const SampledPatch &patch) const {
  const std::vector<AcceptedCone::DiffuseShares> shares = diffuse_shares(sampled(), patch);
  Complex power;
  NodeValues shapes;
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const auto &[number, position, area] = patch.points[i];
    const TissueFace &face = sampled().faces[number];
    space_.evaluate(face.cell, position, shapes);
    power += area * (shares[i].per_fluence * sampled().density(face.owner) *
                         space_.weigh(diffuse_.fluence, face.owner, shapes) -
                     shares[i].per_inflow * diffuse_.inflow[number]);
  }
  return power;
}

Balance diffuse_losses(const Space &space, const DiffuseField &light) {
  return losses(
      space.sampled, [&](std::size_t cell) { return space.mean_fluence(light.fluence, cell); },
      [&](std::size_t face) {
        const TissueFace &facet = space.sampled.faces[face];
        return space.cut[facet.owner]
                   ? exitance_of(space, light, face, space.areas(face))
                   : exitance_of(space, light, face, space.element.areas[facet.side.index()]);
      });
}

void add_scattered(const Space &space, const UnscatteredLight &rays, NodalLoad &load) {
  for (const auto &lit : rays.deposits().cells) {
    const std::size_t cell = space.sampled.number_of_key(lit.first);
    const unsigned *node = space.nodes(cell);
    for (const Complex moment : rays.fluence_moments(lit.first))
      load[*node++] += space.sampled.optics[cell].reduced_scattering() * moment;
  }
}

ShapeIntegrals integrate_fluence(const Space &space, const Field &diffuse,
                                 const UnscatteredLight &rays) {
  const SampledProblem &sampled = space.sampled;
  ShapeIntegrals integrals(sampled.cells.size(), space.element.n_nodes());
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell)
    for (std::size_t i = 0; i < integrals.n_shapes; ++i)
      integrals.at(cell, i) = sampled.density(cell) * sampled.volume(cell) *
                              space.volumes(cell)[i] * diffuse[space.nodes(cell)[i]];
  for (const auto &lit : rays.deposits().cells) {
    const std::vector<Complex> moments = rays.fluence_moments(lit.first);
    for (std::size_t i = 0; i < moments.size(); ++i)
      integrals.at(sampled.number_of_key(lit.first), i) += moments[i];
  }
  return integrals;
}

void add_emission(const Space &space, const ShapeIntegrals &emission, NodalLoad &load) {
  for (std::size_t i = 0; i < emission.values.size(); ++i)
    load[space.cell_nodes[i]] += emission.values[i];
}

void add_stored_energy(const Space &space, double rate, const Field &fluence, NodalLoad &load) {
  const SampledProblem &sampled = space.sampled;
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell) {
    const double inertia =
        rate * sampled.optics[cell].slowness * sampled.volume(cell) * sampled.density(cell);
    const unsigned *node = space.nodes(cell);
    for (const double share : space.volumes(cell)) {
      load[*node] += inertia * share * fluence[*node];
      ++node;
    }
  }
}

} // namespace turbid::diffusion
