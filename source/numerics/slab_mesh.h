#pragma once

#include "sampling/sampled_problem.h"

#include <deal.II/distributed/fully_distributed_tria.h>

namespace turbid {

/// Fills an empty triangulation with the tissue cells of this rank's slab and of the layers next to
/// it, in the order of the grid. A cell's coarse cell id is its index in the grid, and the material
/// id of an owned cell is its region. Collective.
///
/// Cells that touch only at an edge or a corner get vertices of their own there, since no light
/// can pass that way.
template <int dim>
void create_slab_mesh(const SampledProblem &sampled,
                      dealii::parallel::fullydistributed::Triangulation<dim> &triangulation);

} // namespace turbid
