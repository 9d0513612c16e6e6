#include "transport/discontinuous/tissue_mesh.h"

namespace turbid::discontinuous {

TissueMesh::TissueMesh(const Problem &problem, const Slab &slab)
    : grid_(problem.grid), slab_(slab), faces_(surface_faces(problem, slab)),
      n_tissue_before_(slab.n_cells + 1) {
  std::size_t face = 0;
  for (std::size_t i = 0; i < slab.n_cells; ++i) {
    TissueCell cell{grid_.cell(slab.first_cell + i), 0, face};
    if (problem.is_tissue(cell.indices)) {
      for (; face < faces_.size() && faces_[face].cell == cell.indices; ++face)
        cell.surface_sides |= 1U << faces_[face].side.index();
      cells_.push_back(cell);
    }
    n_tissue_before_[i + 1] = cells_.size();
  }
}

} // namespace turbid::discontinuous
