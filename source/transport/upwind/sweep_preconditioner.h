#pragma once

#include "transport/krylov/sweep_vector.h"
#include "transport/upwind/scheme.h"

#include <vector>

namespace turbid::upwind {

/// An approximate inverse of the stationary operator Sigma - A - K, for the Krylov solver.
///
/// It sweeps up through the layers with the directions that rise, and down with those that fall.
/// In each layer it scatters what it has found and sweeps again before it moves on, so one pass
/// follows light through many forward scatterings. Each part sweeps on its own, with no inflow
/// from the others, so that no thread or rank waits for another.
class SweepPreconditioner {
public:
  explicit SweepPreconditioner(const Scheme &scheme);

  void sweep(SweepVector &radiance, const SweepVector &source);

private:
  /// The bundles of one pass that go up the rows of a layer, and those that go down.
  using Pass = std::array<std::vector<Bundle>, 2>;

  struct Layer {
    int index;
    const double *source;
    double *radiance;
    const double *upwind;
    std::ptrdiff_t to_next; ///< where the pass goes on
  };

  void solve_layer(Workspace<double> &work, const Pass &pass, const Layer &layer,
                   double *scattered) const;
  void sweep_layer(Workspace<double> &work, const Pass &pass, const Layer &layer,
                   const double *scattered) const;

  const Scheme &scheme_;
  std::array<Pass, 2> passes_;
  SweepVector buffers_; ///< a dark layer, and one of scattered light for each part
};

} // namespace turbid::upwind
