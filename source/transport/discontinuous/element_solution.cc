#include "transport/discontinuous/element_solution.h"

#include <fmt/core.h>

#include <numeric>

namespace turbid::discontinuous {

void report_negative_fluence(const FluenceRange &range, const Problem &problem,
                             const std::string &when, double tolerance, Monitor &monitor) {
  if (range.lowest >= 0)
    return;
  const double share = -range.lowest / std::max(range.highest, -range.lowest);
  const std::string finding =
      fmt::format("The transport fluence falls to {:.2g} at {}{}, which is {:.1g} of its peak.",
                  range.lowest, describe(problem, range.position), when, share);
  if (share <= tolerance)
    return monitor.note(finding + " That is within the tolerance.");
  const std::string advice = " The light changes too fast there for the cells or the step, or in a "
                             "clear region for the directions; refine them if that place matters.";
  // Readings that it spoils have warnings of their own.
  constexpr double plain_to_see = 0.01;
  if (share > plain_to_see)
    monitor.warn(finding + advice);
  else
    monitor.note(finding + advice);
}

ElementSolution::ElementSolution(const Discretization &space, NodalLight scattered,
                                 const UnscatteredLight &unscattered, Balance balance)
    : SampledSolution(space), space_(space), light_(std::move(scattered)),
      escapes_(unscattered.escapes()), balance_(std::move(balance)) {
  for (const auto &lit : unscattered.deposits().cells) {
    const std::size_t cell = space.number_of_key(lit.first);
    const std::vector<Complex> moments =
        space.to_nodes(cell, unscattered.fluence_moments(lit.first));
    for (int node = 0; node < space.n_nodes; ++node)
      light_.fluence[cell * space.n_nodes + node] += moments[node] / space.node_volume(cell);
    const std::array<Complex, 3> current = unscattered.current_integral(lit.first);
    for (int axis = 0; axis < space.dimension; ++axis)
      light_.current[cell * space.dimension + axis] += current[axis] / space.volume(cell);
  }
}

Complex ElementSolution::fluence_in(std::size_t cell, const Point &position) const {
  const NodeValues shapes = space_.shapes_at(cell, position);
  const Complex *nodes = &light_.fluence[cell * space_.n_nodes];
  return std::inner_product(nodes, nodes + space_.n_nodes, shapes.begin(), Complex());
}

Complex ElementSolution::mean_fluence_in(std::size_t cell) const {
  return cell_mean(space_, light_, cell);
}

std::array<Complex, 3> ElementSolution::mean_current_in(std::size_t cell) const {
  std::array<Complex, 3> current{};
  std::copy_n(&light_.current[cell * space_.dimension], space_.dimension, current.begin());
  return current;
}

Complex ElementSolution::exitance_on(std::size_t face, const Point &position) const {
  const std::array<double, 4> shapes = space_.faces[face].shapes(position);
  const Complex *nodes = &light_.exitance[face * space_.n_face_nodes];
  return std::inner_product(nodes, nodes + space_.n_face_nodes, shapes.begin(), Complex());
}

ShapeIntegrals ElementSolution::fluence_integrals() const {
  ShapeIntegrals integrals(space_.n_cells(), space_.n_nodes);
  for (std::size_t i = 0; i < integrals.values.size(); ++i)
    integrals.values[i] = space_.node_volume(i / space_.n_nodes) * light_.fluence[i];
  return integrals;
}

FluenceRange ElementSolution::fluence_range() const {
  FluenceRange range;
  const auto include = [&range](double value, const Point &position) {
    if (value < range.lowest)
      range = {value, position, range.highest};
    range.highest = std::max(range.highest, value);
  };
  // A sliver shows in no result, and its light is that of the very rim of its neighbours.
  for (std::size_t cell = 0; cell < space_.n_cells(); ++cell)
    if (const Cell &indices = space_.cells[cell].indices;
        space_.volume(cell) > space_.grid.volume(indices) / 3)
      include(mean_fluence_in(cell).real(), space_.grid.center(indices));
  for (const Point &probe : space_.problem.probes)
    for (const Site &site : space_.sites_at(probe))
      if (space_.owns(site.cell))
        include(fluence_in(space_.number(site), site.position).real(), probe);

  const Ranks &ranks = space_.ranks;
  const double lowest = ranks.min(range.lowest);
  const int finder = int(ranks.min(range.lowest == lowest ? ranks.rank() : ranks.size() - 1));
  MPI_Bcast(range.position.data(), 3, MPI_DOUBLE, finder, ranks.communicator());
  return {lowest, range.position, ranks.max(range.highest)};
}

} // namespace turbid::discontinuous
