#include "diffusion/sensitivity.h"

#include "sampling/ray_dimming.h"

namespace turbid::diffusion {

Sensitivity adjoint_sensitivity(const Space &space, const Source &source, const LightField &light,
                                const Field &adjoint, const Patch &detector) {
  const SampledProblem &sampled = space.sampled;
  NodeValues shapes;
  const auto importance = [&](const PathPoint &point) {
    const std::size_t cell = sampled.number(point.cell);
    space.evaluate(point.cell, point.position, shapes);
    return sampled.optics[cell].reduced_scattering() * space.weigh(adjoint, cell, shapes);
  };
  Sensitivity sensitivity{dimming_of_rays(sampled, source, attenuation, detector, importance),
                          std::vector<Complex>(sampled.slab.n_cells)};

  const Field &fluence = light.diffuse_fluence();
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell) {
    const unsigned *nodes = space.nodes(cell);
    const Point widths = sampled.widths(cell);
    Complex gradients;
    for (const Element::Coupling &entry : space.element.stiffness)
      gradients += entry.on(widths) * adjoint[nodes[entry.row]] * fluence[nodes[entry.column]];
    Complex overlap;
    for (unsigned i = 0; i < space.element.n_nodes(); ++i)
      overlap += space.element.volumes[i] * adjoint[nodes[i]] * fluence[nodes[i]];

    const std::size_t i = sampled.slab_index(cell);
    Complex first_scattering;
    for (const Complex moment : light.rays().fluence_moments(sampled.slab.first_cell + i))
      first_scattering += adjoint[*nodes++] * moment;

    const Complex by_attenuation =
        sensitivity.absorption[i] - Diffusivity(sampled, cell).slope * gradients;
    sensitivity.absorption[i] = by_attenuation - sampled.volume(cell) * overlap;
    sensitivity.scattering[i] =
        sampled.optics[cell].reduction * (by_attenuation + first_scattering);
  }
  return sensitivity;
}

} // namespace turbid::diffusion
