#include "diffusion/slab_mesh.h"

#include <algorithm>

namespace turbid::diffusion {
namespace {

/// The mesh cell that has a grid node as its corner i, for each i.
using CellsAtNode = std::array<SlabMesh::MeshCell *, 8>;

/// Gives the vertex to a cell and to all that it reaches through faces around the node, and takes
/// these off the list.
void share_vertex(CellsAtNode &around, int corner, unsigned vertex) {
  around[corner]->vertices[corner] = vertex;
  around[corner] = nullptr;
  for (const int axis_bit : {1, 2, 4})
    if (around[corner ^ axis_bit] != nullptr)
      share_vertex(around, corner ^ axis_bit, vertex);
}

void add_vertices(const Grid &grid, int first_layer, int end_layer, SlabMesh &mesh) {
  const std::size_t first_cell = first_layer * grid.cells_per_layer();
  std::vector<SlabMesh::MeshCell *> by_index((end_layer - first_layer) * grid.cells_per_layer());
  for (SlabMesh::MeshCell &cell : mesh.cells)
    by_index[cell.index - first_cell] = &cell;

  const int n_corners = 1 << grid.dimension();
  const auto add_node = [&](const Cell &node) {
    CellsAtNode around{};
    for (int corner = 0; corner < n_corners; ++corner) {
      const Cell cell{node[0] - corner % 2, node[1] - corner / 2 % 2, node[2] - corner / 4};
      const int layer = cell[grid.layer_axis()];
      if (grid.has(cell) && layer >= first_layer && layer < end_layer)
        around[corner] = by_index[grid.index(cell) - first_cell];
    }
    for (int corner = 0; corner < n_corners; ++corner)
      if (around[corner] != nullptr) {
        share_vertex(around, corner, unsigned(mesh.vertices.size()));
        mesh.vertices.push_back(
            {grid.node(0, node[0]), grid.node(1, node[1]), grid.node(2, node[2])});
      }
  };

  Cell low{};
  Cell high{grid.cells()[0], grid.cells()[1], 0};
  low[grid.layer_axis()] = first_layer;
  high[grid.layer_axis()] = end_layer;
  for (int z = low[2]; z <= high[2]; ++z)
    for (int y = low[1]; y <= high[1]; ++y)
      for (int x = low[0]; x <= high[0]; ++x)
        add_node({x, y, z});
}

void assign_owners(const Tissue &tissue, SlabMesh &mesh) {
  const int rank = tissue.ranks().rank();
  const int n_corners = 1 << tissue.grid().dimension();
  std::vector<bool> is_ours(mesh.vertices.size());
  for (const SlabMesh::MeshCell &cell : mesh.cells)
    if (tissue.slab().owns(cell.index))
      for (int corner = 0; corner < n_corners; ++corner)
        is_ours[cell.vertices[corner]] = true;

  for (SlabMesh::MeshCell &cell : mesh.cells) {
    if (std::none_of(cell.vertices.begin(), cell.vertices.begin() + n_corners,
                     [&](unsigned vertex) { return is_ours[vertex]; }))
      continue;
    int owner = rank;
    while (!Slab(tissue.grid(), owner, tissue.ranks().size()).owns(cell.index))
      owner += cell.index < tissue.slab().first_cell ? -1 : 1;
    cell.owner = owner;
  }
}

} // namespace

SlabMesh::SlabMesh(const Tissue &tissue) {
  if (tissue.cells().empty())
    return;
  const Grid &grid = tissue.grid();
  const int first_layer = std::max(tissue.slab().first_layer - 1, 0);
  const int end_layer = std::min(tissue.slab().end_layer + 1, grid.n_layers());
  for (std::size_t index = first_layer * grid.cells_per_layer();
       index < end_layer * grid.cells_per_layer(); ++index)
    if (tissue.problem().is_tissue(grid.cell(index)))
      cells.push_back({index, {}, {}});
  add_vertices(grid, first_layer, end_layer, *this);
  assign_owners(tissue, *this);
}

} // namespace turbid::diffusion
