#include <turbid/analysis/instruments.h>

#include "base/ranks.h"
#include "sampling/body.h"

namespace turbid {
namespace {

/// Without Ranks, whose first use of a communicator is collective.
Slab slab_of(const Grid &grid, MPI_Comm communicator) {
  int rank = 0;
  int n_ranks = 0;
  MPI_Comm_rank(communicator, &rank);
  MPI_Comm_size(communicator, &n_ranks);
  return {grid, rank, n_ranks};
}

} // namespace

Instruments::Instruments(const Problem &problem, MPI_Comm communicator)
    : problem_(&problem), communicator_(communicator), slab_(slab_of(problem.grid, communicator)) {
  for (const Detector &detector : problem.detectors)
    detector_points_.push_back(patch_quadrature(problem, detector.patch, slab_));
}

std::vector<Complex> Instruments::read_probes(const Solution &solution) const {
  const Ranks ranks(communicator_);
  std::vector<Complex> fluences(problem_->probes.size());
  ranks.agree_on_errors([&] {
    for (std::size_t i = 0; i < fluences.size(); ++i) {
      const Point &probe = problem_->probes[i];
      const std::vector<Cell> cells = Body(*problem_).cells_at(probe);
      for (const Cell &cell : cells)
        if (slab_.owns(problem_->grid.index(cell)))
          fluences[i] += solution.fluence(cell, probe) / double(cells.size());
    }
  });
  ranks.sum_each(fluences);
  return fluences;
}

std::vector<Complex> Instruments::read_detectors(const Solution &solution) const {
  const Ranks ranks(communicator_);
  std::vector<Complex> powers(detector_points_.size());
  if (powers.empty())
    return powers;
  ranks.agree_on_errors([&] {
    const std::vector<Escape> escapes = solution.escapes();
    for (std::size_t i = 0; i < powers.size(); ++i) {
      for (const SurfacePoint &point : detector_points_[i])
        powers[i] += point.area * solution.exitance(point.face, point.position);
      for (const Escape &escape : escapes)
        if (covers(*problem_, problem_->detectors[i].patch, escape.face, escape.position))
          powers[i] += escape.power;
    }
  });
  ranks.sum_each(powers);
  return powers;
}

} // namespace turbid
