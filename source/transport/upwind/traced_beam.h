#pragma once

#include "problem/unscattered.h"
#include "transport/upwind/source_data.h"

#include <vector>

namespace turbid::upwind {

/// A beam of 1 W fits no discrete direction, so its unscattered light is traced exactly. What that
/// loses to scattering is the scheme's volume source. Nothing here communicates.
struct TracedBeam {
  /// A share of the beam's power, and the time that it takes to get there.
  struct Share {
    double power = 0;
    double delay = 0;
  };

  /// The unscattered light at a node.
  struct Glow {
    double fluence = 0;
    Point current{};
    double delay = 0;
  };

  struct Emitter {
    std::size_t slot;
    Share share;
  };

  /// @param step Shares whose delays fall within the same step are joined; all, if it is 0.
  TracedBeam(const Scheme &scheme, const Source &source, double step);

  /// At any corner of the slab's cells.
  const Glow &glow(const Node &node) const { return glows[index(node)]; }
  std::size_t index(const Node &node) const;

  const Lattice &lattice;
  std::vector<Glow> glows;
  std::vector<Emitter> emitters;
  VolumeData scattered;                     ///< each emitter's shape has a weighted sum of 1
  std::vector<std::vector<Share>> absorbed; ///< by region
  std::vector<Share> escaped;
  std::vector<PathExit> exits;
  double longest_delay = 0;
};

} // namespace turbid::upwind
