#pragma once

#include "optodes/coarse_body.h"

namespace turbid::optodes {

/// The part of the body that one source or detector is solved on.
struct Reach {
  std::shared_ptr<const Window> window; ///< null for the whole body
  double n_cells = 0;                   ///< of tissue, in it
  /// For a source: the detectors, and then the probes, whose readings are above their floor. For a
  /// detector: the sources that it reads so.
  std::vector<bool> partners;
};

/// What the light that leaves a window would have done.
struct Tail {
  std::vector<double> absorbed; ///< the share of it, by region; the rest escapes
  CoarseBody::Fluence fluence;
  std::vector<double> readings; ///< of the detectors, and then of the probes
};

/// Finds the windows from the light of a CoarseBody. Every rank finds the same, without
/// communication.
///
/// A source's window holds its field down to the floor, and its ways to all readings down to the
/// square of the floor. A detector's holds only its ways to the sources.
class WindowFinder {
public:
  /// Collective.
  /// @param floor A share of each source's peak fluence.
  /// @param keeps_long_ways For times of flight, in which they count most.
  WindowFinder(const Problem &problem, double floor, bool keeps_long_ways, const Ranks &ranks);

  /// @param caution Lowers all thresholds by this factor.
  Reach of_source(std::size_t source, double caution = 1) const;
  Reach of_detector(std::size_t detector, const std::vector<bool> &sources) const;
  Reach whole_body(std::size_t n_partners) const;

  /// @param leaks The power that goes into each cell beyond a window.
  Tail follow(const std::vector<std::pair<Cell, double>> &leaks) const;

  /// Whether a detector, or after those a probe, reads a source at all.
  bool is_wanted(std::size_t source, std::size_t instrument) const;

  /// What a detector, or after those a probe, reads of a fluence of 1.
  double gain(std::size_t instrument) const;

  /// Whether a cell lies in a block of a window that borders on tissue beyond it.
  bool is_near_rim(const Window &window, const Cell &cell) const;

  /// The share of a pair's sensitivity that its sweeps may skip. It is far below the iteration's
  /// error, since dim cells hold much of the sensitivity to deep regions.
  double skipped_share() const { return 10 * floor; }

  const Blocks &blocks() const { return coarse_.blocks; }

  const double floor;

private:
  using Weights = CoarseBody::Weights;
  using Fluence = CoarseBody::Fluence;

  struct Lamp {
    Weights powers;       ///< for 1 W; empty if the source cannot have a window
    double brightest = 0; ///< the fluence of the entering light
  };

  Lamp lamp_of(const Body &body, const Source &source) const;
  Weights weights_of(const Body &body, const Patch &patch) const;
  void add_ways(const Fluence &light, const std::vector<const Weights *> &ends, double caution,
                std::vector<bool> &keeps) const;
  Reach finish(std::vector<bool> keeps, std::vector<bool> partners) const;

  const Problem &problem_;
  /// The share of a reading that may take other ways than a window's: at most a third of the error
  /// that the iteration leaves.
  double lost_ways_;
  CoarseBody coarse_;
  std::vector<Lamp> lamps_;
  std::vector<Weights> instruments_;
};

} // namespace turbid::optodes
