#pragma once

#include "sampling/ray_deposits.h"
#include "transport/upwind/source_data.h"

#include <vector>

namespace turbid::upwind {

/// A beam of 1 W fits no discrete direction, so its unscattered light is traced exactly. This moves
/// the rays' deposits to the nodes. What they lose to scattering is the scheme's volume source.
struct TracedBeam {
  /// The rays about a node.
  struct RayMoments {
    double fluence = 0;
    Point current{};
    double delay = 0; ///< the mean
  };

  /// The share of the beam's power that is scattered at a node, and its mean delay.
  struct Emitter {
    std::size_t slot;
    double power;
    double delay;
  };

  /// Collective.
  /// @param step 0 for a stationary problem.
  TracedBeam(const Scheme &scheme, const Source &source, double step);

  /// At any corner of the slab's cells.
  const RayMoments &at(const Node &node) const { return moments[index(node)]; }
  std::size_t index(const Node &node) const;

  const Lattice &lattice;
  std::shared_ptr<RayDeposits> deposits; ///< without those in the cells
  std::vector<RayMoments> moments;
  std::vector<Emitter> emitters;
  VolumeData scattered; ///< each emitter's shape has a weighted sum of 1
};

} // namespace turbid::upwind
