#pragma once

#include "transport/upwind/inflow.h"
#include "transport/upwind/kernels.h"
#include "transport/upwind/parts.h"

#include <turbid/problem/problem.h>

#include <functional>
#include <vector>

namespace turbid::upwind {

/// What an update of some layers has found.
struct Tally {
  double change = 0;           ///< the largest, in a measured step
  double escaping = 0;         ///< the power that left the old radiance, if the fluence is summed
  std::vector<double> seconds; ///< for each part
};

/// The discrete equations of one problem, on one rank: all that does not depend on the source.
struct Scheme {
  /// A direction that leaves through a side, and its weight times its normal component.
  struct Crossing {
    int direction;
    double weight;
  };

  /// Collective.
  Scheme(const Problem &given, Quadrature directions, bool normalize, MPI_Comm communicator);
  Scheme(const Scheme &) = delete;

  Workspace workspace() const { return {lattice, medium, streaming}; }
  std::vector<Bundle> bundle(const std::function<bool(const Point &direction)> &is_wanted) const;

  /// The layers of a vector that holds them in order.
  Layers layers_of(const double *values) const;

  const std::vector<Crossing> &leaving(Side side) const { return crossings[side.index()]; }
  const std::vector<Crossing> &entering(Side side) const {
    return leaving({side.axis, !side.upper});
  }

  /// The power per area that leaves through the side from the interior node next to it.
  /// @param radiance Of that node's direction 0.
  double exitance(Side side, const double *radiance) const;

  /// The power that leaves the domain from some nodes of a row.
  double escaping(std::size_t row, Span span, const double *radiance) const;

  /// Calls visit(slot, fluence) for each node, in order.
  void visit_fluence(const Layers &radiance,
                     const std::function<void(std::size_t, double)> &visit) const;

  /// Applies an update to all layers. The numbers do not depend on how they are shared. Collective.
  /// @param halo A layer, to hold the radiance that comes from the neighbouring ranks.
  /// @param result Each may be the radiance's layer below, except for the first two of a part.
  Tally update(const Update &kind, const Inflow &inflow, const Layers &radiance, double *halo,
               const Layers &result, const std::vector<Part> &shares) const;

  const Problem &problem;
  Ranks ranks;
  Quadrature quadrature;
  Kernels kernels;
  Lattice lattice;
  NodalMedium medium;
  Streaming streaming;
  std::array<std::vector<Crossing>, 6> crossings;
  std::vector<Part> parts; ///< of equal size
};

} // namespace turbid::upwind
