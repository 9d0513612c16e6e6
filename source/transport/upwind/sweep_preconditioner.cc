#include "transport/upwind/sweep_preconditioner.h"

#include "base/threads.h"

#include <algorithm>

namespace turbid::upwind {
namespace {

/// In each layer and pass.
constexpr int n_scatterings = 2;

} // namespace

SweepPreconditioner::SweepPreconditioner(const Scheme &scheme)
    : scheme_(scheme),
      buffers_((1 + scheme.parts.size()) * scheme.lattice.layer_size(), scheme.ranks) {
  // Directions that lie in the layers take part in both passes.
  const int axis = scheme.lattice.grid.layer_axis();
  for (const int down : {0, 1})
    for (const Bundle &bundle : scheme.bundle([&](const Point &direction) {
           return down == 1 ? direction[axis] <= 0 : direction[axis] >= 0;
         }))
      passes_[down][bundle.row].push_back(bundle);
}

void SweepPreconditioner::sweep(SweepVector &radiance, const SweepVector &source) {
  const auto size = std::ptrdiff_t(scheme_.lattice.layer_size());
  const double *const dark = buffers_.data();
  run_tasks(scheme_.parts.size(), [&](std::size_t part) {
    Workspace<double> work = scheme_.workspace<double>();
    double *const scattered = buffers_.data() + (1 + part) * size;
    const auto [first, end] = scheme_.parts[part];
    for (int index = first; index < end; ++index) {
      double *const here = radiance.data() + index * size;
      std::fill_n(here, size, 0.);
      solve_layer(work, passes_[0],
                  {index, source.data() + index * size, here, index > first ? here - size : dark,
                   index + 1 < end ? size : 0},
                  scattered);
    }
    for (int index = end - 1; index >= first; --index) {
      double *const here = radiance.data() + index * size;
      solve_layer(work, passes_[1],
                  {index, source.data() + index * size, here, index + 1 < end ? here + size : dark,
                   index > first ? -size : 0},
                  scattered);
    }
  });
}

void SweepPreconditioner::solve_layer(Workspace<double> &work, const Pass &pass, const Layer &layer,
                                      double *scattered) const {
  const Lattice &lattice = scheme_.lattice;
  sweep_layer(work, pass, layer, nullptr);
  for (int count = 0; count < n_scatterings; ++count) {
    const double *const wanted_next = (count == 0 ? layer.source : layer.radiance) + layer.to_next;
    for (int j = 0; j < lattice.rows_per_layer; ++j) {
      const std::size_t start = j * lattice.row_size();
      const double *const here = layer.radiance + start;
      scheme_.kernels.scatter_row(work, std::size_t(layer.index) * lattice.rows_per_layer + j, here,
                                  scattered + start, wanted_next + start);
    }
    sweep_layer(work, pass, layer, scattered);
  }
}

void SweepPreconditioner::sweep_layer(Workspace<double> &work, const Pass &pass, const Layer &layer,
                                      const double *scattered) const {
  const Lattice &lattice = scheme_.lattice;
  const double *const dark = buffers_.data();
  const int n_rows = lattice.rows_per_layer;
  const std::size_t row_size = lattice.row_size();
  for (const int down : {0, 1})
    for (int count = 0; count < n_rows; ++count) {
      const int j = down == 1 ? n_rows - 1 - count : count;
      const std::size_t start = j * row_size;
      double *const here = layer.radiance + start;
      const Stencil<double> stencil{
          std::size_t(layer.index) * n_rows + j,
          {j > 0 ? here - row_size : dark, j + 1 < n_rows ? here + row_size : dark},
          {layer.upwind + start, layer.upwind + start}};
      scheme_.kernels.sweep_row(work, pass[down], stencil, layer.source + start,
                                scattered ? scattered + start : nullptr, here);
    }
}

} // namespace turbid::upwind
