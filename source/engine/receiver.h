#pragma once

#include "engine/solve_group.h"

namespace turbid::engine {

/// Takes what the engine finds, source after source. All ranks make the same calls, each with the
/// cells of its own Slab, unless a function says otherwise.
class Receiver {
public:
  virtual ~Receiver() = default;

  /// What follows is about this source, by its place in the list that was given.
  virtual void begin(std::size_t /*source*/) {}
  /// What the monitor hears next is about a detector; or, if that is unset, the source again.
  virtual void begin_detector(std::optional<std::size_t> /*detector*/) {}

  /// The light at one output time.
  /// @param fields At a snapshot, if the request wants them.
  virtual void take(Sample sample, std::optional<CellLight> fields,
                    std::vector<PostprocessorValue> postprocessed) = 0;

  /// Of a channel that is above its floor.
  virtual void take_sensitivity(std::size_t /*detector*/,
                                const std::vector<CellDerivatives> & /*cells*/) {}

  /// @param ending Has only the levels and the path lengths, with their errors.
  virtual void finish(Record ending) = 0;

  /// May load a state into a pulse, and then returns the samples that were taken before it. Empty
  /// if the state did not fit, and has left the pulse unusable; the next call must load nothing.
  virtual std::optional<std::vector<Sample>> resume(Evolution & /*pulse*/) {
    return std::vector<Sample>();
  }
  /// A chance to save a pulse's state.
  virtual void before_step(Evolution & /*pulse*/) {}
  /// The steps for an output are over.
  virtual void after_steps() {}

  // Each rank calls these two on its own, if it makes whole solves alone.

  /// Where a source's unknowns are kept from one run to the next; null for nowhere.
  virtual Guess *guess_for(std::size_t /*source*/) { return nullptr; }
  /// In place of the monitor's progress. It may throw, to stop the solve.
  virtual void progress_alone(double /*fraction*/) {}
};

} // namespace turbid::engine
