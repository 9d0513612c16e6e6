#include "diffusion/light_field.h"

#include "problem/position.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace turbid::diffusion {

Complex LightField::fluence(const Cell &cell, const Point &position) const {
  const std::size_t place = space_.tissue.find(cell).value();
  NodeValues shapes;
  space_.element.evaluate(space_.tissue.grid(), cell, position, shapes);
  return space_.weigh(parts_.diffuse, place, shapes) + unscattered_fluence(place, shapes);
}

/// The projection onto the cell's polynomials, flattened where a thin beam would turn it negative.
Complex LightField::unscattered_fluence(std::size_t cell, const NodeValues &shapes) const {
  const std::vector<Complex> moments = parts_.collimated->moments(cell, parts_.strengths);
  const Complex mean = std::accumulate(moments.begin(), moments.end(), Complex()) /
                       space_.tissue.grid().cell_volume();
  Complex deviation;
  double deepest = 0;
  for (std::size_t i = 0; i < moments.size(); ++i) {
    const NodeValues &row = space_.element.inverse_mass[i];
    const Complex at_node = std::inner_product(row.begin(), row.end(), moments.begin(), -mean);
    deviation += shapes[i] * at_node;
    deepest = std::max(deepest, mean == 0. ? 0 : -(at_node / mean).real());
  }
  return mean + deviation / std::max(deepest, 1.);
}

Complex LightField::mean_fluence(const Cell &cell) const {
  const std::size_t place = space_.tissue.find(cell).value();
  const std::vector<Complex> moments = parts_.collimated->moments(place, parts_.strengths);
  const Complex diffuse = space_.weigh(parts_.diffuse, place, space_.element.volumes);
  return std::accumulate(moments.begin(), moments.end(), diffuse) /
         space_.tissue.grid().cell_volume();
}

std::array<Complex, 3> LightField::mean_current(const Cell &cell) const {
  const std::size_t place = space_.tissue.find(cell).value();
  const double diffusion = space_.tissue.cells()[place].diffusion;
  std::array<Complex, 3> current = parts_.collimated->mean_current(place, parts_.strengths);
  const unsigned *node = space_.nodes(place);
  for (const Point &gradient : space_.element.mean_gradients) {
    const Complex value = parts_.diffuse[*node++];
    for (int axis = 0; axis < 3; ++axis)
      current[axis] -= diffusion * gradient[axis] * value;
  }
  return current;
}

Complex LightField::exitance(const SurfaceFace &face, const Point &position) const {
  const std::optional<std::size_t> place = space_.tissue.find(face);
  if (!place)
    return 0;
  const OpenFace &open = space_.tissue.faces()[*place];
  NodeValues shapes;
  space_.element.evaluate(space_.tissue.grid(), face.cell, position, shapes);
  return open.exitance(space_.weigh(parts_.diffuse, open.cell, shapes), parts_.inflow[*place]);
}

Fate diffuse_fate(const Space &space, const Field &fluence, const std::vector<double> &inflow) {
  const Tissue &tissue = space.tissue;
  Fate fate{std::vector<Complex>(tissue.problem().medium.n_materials()), 0};
  for (std::size_t cell = 0; cell < tissue.cells().size(); ++cell) {
    const TissueCell &here = tissue.cells()[cell];
    fate.absorbed[here.region] +=
        here.absorption * space.weigh(fluence, cell, space.element.volumes);
  }
  for (std::size_t i = 0; i < tissue.faces().size(); ++i) {
    const OpenFace &open = tissue.faces()[i];
    const Side side = open.face.side;
    fate.escaped +=
        open.exitance(space.weigh(fluence, open.cell, space.element.areas[side.index()]),
                      inflow[i] * tissue.grid().face_area(side.axis));
  }
  tissue.ranks().sum_each(fate.absorbed);
  fate.escaped = tissue.ranks().sum(fate.escaped);
  return fate;
}

Load energy(const Space &space, const Field &fluence) {
  Load load(space.n_nodes());
  for (std::size_t cell = 0; cell < space.tissue.cells().size(); ++cell) {
    const double slowness = 1 / space.tissue.cells()[cell].speed;
    const unsigned *node = space.nodes(cell);
    for (const double volume : space.element.volumes) {
      load[*node] += slowness * volume * fluence[*node];
      ++node;
    }
  }
  return load;
}

Complex total(const Space &space, const Load &load) {
  return space.tissue.ranks().sum(std::accumulate(load.begin(), load.end(), Complex()));
}

bool warn_if_negative(const Space &space, const Field &fluence, const std::string &source,
                      Monitor &monitor) {
  const Tissue &tissue = space.tissue;
  double peak = 0;
  double lowest = 0;
  std::size_t darkest_cell = 0;
  for (std::size_t i = 0; i < space.cell_nodes.size(); ++i) {
    const double value = fluence[space.cell_nodes[i]].real();
    peak = std::max(peak, std::abs(value));
    if (value < lowest) {
      lowest = value;
      darkest_cell = tissue.grid().index(tissue.cells()[i / space.element.n_nodes()].cell);
    }
  }
  peak = tissue.ranks().max(peak);
  const double lowest_of_all = tissue.ranks().min(lowest);
  if (lowest_of_all >= -1e-6 * peak)
    return false;

  const double index =
      tissue.ranks().min(double(lowest == lowest_of_all ? darkest_cell : tissue.grid().n_cells()));
  const Point center = tissue.grid().center(tissue.grid().cell(std::size_t(index)));
  monitor.warn(
      fmt::format("The fluence of source {} falls to {:.2g} near {}, against a peak of {:.2g}. "
                  "Unless the source itself is negative, use more cells, degree 1{}.",
                  source, lowest_of_all, describe(center, tissue.grid().dimension()), peak,
                  tissue.problem().regime == Regime::transient ? " or a shorter Time/Step" : ""));
  return true;
}

} // namespace turbid::diffusion
