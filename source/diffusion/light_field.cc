#include "diffusion/light_field.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace turbid::diffusion {
namespace {

/// @param shapes Their values at a position on the face, or their means over it.
Complex exitance_of(const Space &space, const DiffuseField &light, std::size_t number,
                    const NodeValues &shapes) {
  const TissueFace &face = space.sampled.faces[number];
  return face.marshak.leakage * space.weigh(light.fluence, face.owner, shapes) -
         (face.marshak.gain - 1) * light.inflow[number];
}

} // namespace

Complex LightField::fluence(const Cell &cell, const Point &position) const {
  NodeValues shapes;
  space_.evaluate(cell, position, shapes);
  return space_.weigh(diffuse_.fluence, space_.sampled.number(cell), shapes) +
         unscattered_fluence(cell, shapes);
}

/// The projection onto the cell's polynomials, flattened where a thin beam would turn it negative.
Complex LightField::unscattered_fluence(const Cell &cell, const NodeValues &shapes) const {
  const RectilinearGrid &grid = space_.sampled.grid;
  const std::vector<Complex> moments = rays_.fluence_moments(grid.index(cell));
  const Complex total = std::accumulate(moments.begin(), moments.end(), Complex());
  Complex deviation;
  double deepest = 0;
  for (std::size_t i = 0; i < moments.size(); ++i) {
    const NodeValues &row = space_.element.inverse_mass[i];
    const Complex at_node = std::inner_product(row.begin(), row.end(), moments.begin(), -total);
    deviation += shapes[i] * at_node;
    deepest = std::max(deepest, total == 0. ? 0 : -(at_node / total).real());
  }
  return (total + deviation / std::max(deepest, 1.)) / grid.volume(cell);
}

Complex LightField::mean_fluence(const Cell &cell) const {
  const SampledProblem &sampled = space_.sampled;
  const std::vector<Complex> moments = rays_.fluence_moments(sampled.grid.index(cell));
  return space_.weigh(diffuse_.fluence, sampled.number(cell), space_.element.volumes) +
         std::accumulate(moments.begin(), moments.end(), Complex()) / sampled.grid.volume(cell);
}

std::array<Complex, 3> LightField::mean_current(const Cell &cell) const {
  const SampledProblem &sampled = space_.sampled;
  const std::size_t number = sampled.number(cell);
  const double diffusivity = Diffusivity(sampled, number).value;
  std::array<Complex, 3> current = rays_.current_integral(sampled.grid.index(cell));
  for (int axis = 0; axis < 3; ++axis) {
    Complex rise;
    const unsigned *node = space_.nodes(number);
    for (const Point &gradient : space_.element.mean_gradients)
      rise += gradient[axis] * diffuse_.fluence[*node++];
    current[axis] = current[axis] / sampled.volume(number) -
                    diffusivity * rise / sampled.grid.width(axis, cell[axis]);
  }
  return current;
}

Complex LightField::exitance(const SurfaceFace &face, const Point &position) const {
  NodeValues shapes;
  space_.evaluate(face.cell, position, shapes);
  return exitance_of(space_, diffuse_, space_.sampled.number(face), shapes);
}

Balance diffuse_losses(const Space &space, const DiffuseField &light) {
  const Element &element = space.element;
  return losses(
      space.sampled,
      [&](std::size_t cell) { return space.weigh(light.fluence, cell, element.volumes); },
      [&](std::size_t face) {
        return exitance_of(space, light, face,
                           element.areas[space.sampled.faces[face].side.index()]);
      });
}

void add_scattered(const Space &space, const UnscatteredLight &rays, Load &load) {
  for (const auto &lit : rays.deposits().cells) {
    const std::size_t cell = space.sampled.number(lit.first);
    const unsigned *node = space.nodes(cell);
    for (const Complex moment : rays.fluence_moments(lit.first))
      load[*node++] += space.sampled.optics[cell].reduced_scattering() * moment;
  }
}

bool warn_if_negative(const Space &space, const Field &fluence, const std::string &source,
                      Monitor &monitor) {
  const SampledProblem &sampled = space.sampled;
  double peak = 0;
  double lowest = 0;
  std::size_t darkest_cell = 0;
  for (std::size_t i = 0; i < space.cell_nodes.size(); ++i) {
    const double value = fluence[space.cell_nodes[i]].real();
    peak = std::max(peak, std::abs(value));
    if (value < lowest) {
      lowest = value;
      darkest_cell = sampled.grid.index(sampled.cells[i / space.element.n_nodes()].indices);
    }
  }
  peak = sampled.ranks.max(peak);
  const double lowest_of_all = sampled.ranks.min(lowest);
  if (lowest_of_all >= -1e-6 * peak)
    return false;

  const double index =
      sampled.ranks.min(double(lowest == lowest_of_all ? darkest_cell : sampled.grid.n_cells()));
  const Point center = sampled.grid.center(sampled.grid.cell(std::size_t(index)));
  monitor.warn(
      fmt::format("The fluence of source {} falls to {:.2g} near {}, against a peak of {:.2g}. "
                  "Unless the source itself is negative, use more cells, degree 1{}.",
                  source, lowest_of_all, describe(sampled.problem, center), peak,
                  sampled.problem.regime == Regime::transient ? " or a shorter Time/Step" : ""));
  return true;
}

} // namespace turbid::diffusion
