#pragma once

#include <turbid/problem/solution.h>

#include <mpi.h>

#include <vector>

namespace turbid {

/// Reads a problem's probes and detectors from the solution of any model, as the program does for
/// its tables. Reading is collective, and gives the same values on every rank.
class Instruments {
public:
  /// The problem must outlive this.
  Instruments(const Problem &problem, MPI_Comm communicator);

  /// The fluence at each of Problem::probes, averaged over the tissue cells that touch it.
  std::vector<Complex> read_probes(const Solution &solution) const;

  /// The power that each of Problem::detectors receives.
  std::vector<Complex> read_detectors(const Solution &solution) const;

private:
  const Problem *problem_;
  MPI_Comm communicator_;
  Slab slab_;
  std::vector<std::vector<SurfacePoint>> detector_points_;
};

} // namespace turbid
