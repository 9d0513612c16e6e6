#include "diffusion/sensitivity.h"

#include "problem/unscattered_derivative.h"

namespace turbid::diffusion {
namespace {

/// How the reading changes as each cell of the slab dims the rays that pass through it.
std::vector<Complex> dimming(const Space &space, const Source &source, const Field &adjoint,
                             const Patch &detector) {
  const Tissue &tissue = space.tissue;
  const Problem &problem = tissue.problem();
  NodeValues shapes;
  UnscatteredReading reading;
  reading.of_point = [&](const PathPoint &point) {
    const std::size_t cell = *tissue.find(point.cell);
    space.element.evaluate(problem.grid, point.cell, point.position, shapes);
    return source.power * point.weight * phase_factor(problem, point.delay) *
           tissue.cells()[cell].reduced_scattering * space.weigh(adjoint, cell, shapes);
  };
  reading.of_exit = [&](const PathExit &exit) {
    return covers(problem, detector, exit.face, exit.position)
               ? source.power * exit.power * phase_factor(problem, exit.delay)
               : 0;
  };
  return unscattered_derivative(problem, source, tissue.attenuation(), reading, tissue.ranks());
}

} // namespace

Sensitivity adjoint_sensitivity(const Space &space, const Source &source,
                                const LightField::Parts &light, const Field &adjoint,
                                const Patch &detector) {
  const Tissue &tissue = space.tissue;
  Sensitivity sensitivity;
  sensitivity.absorption = dimming(space, source, adjoint, detector);
  sensitivity.scattering.resize(tissue.slab().n_cells);

  for (std::size_t cell = 0; cell < tissue.cells().size(); ++cell) {
    const TissueCell &here = tissue.cells()[cell];
    const unsigned *nodes = space.nodes(cell);
    Complex gradients;
    for (const Element::Coupling &entry : space.element.stiffness)
      gradients += entry.value * adjoint[nodes[entry.row]] * light.diffuse[nodes[entry.column]];
    Complex overlap;
    for (unsigned i = 0; i < space.element.n_nodes(); ++i)
      overlap += space.element.volumes[i] * adjoint[nodes[i]] * light.diffuse[nodes[i]];
    Complex first_scattering;
    const std::vector<Complex> moments = light.collimated->moments(cell, light.strengths);
    for (std::size_t i = 0; i < moments.size(); ++i)
      first_scattering += adjoint[nodes[i]] * moments[i];

    const std::size_t i = tissue.grid().index(here.cell) - tissue.slab().first_cell;
    const Complex by_attenuation = sensitivity.absorption[i] - here.diffusion_slope * gradients;
    sensitivity.absorption[i] = by_attenuation - overlap;
    sensitivity.scattering[i] = here.reduction * (by_attenuation + first_scattering);
  }
  return sensitivity;
}

} // namespace turbid::diffusion
