#pragma once

#include "sampling/sampled_problem.h"

namespace turbid {

class SampledSolution;

/// What a model has found of the light that a detector would read from each place, piece by piece,
/// so that a solve on another window or rank can use it. The numbers are the model's own.
class Importance {
public:
  /// Of one piece. They stay the Importance's. On a window, whose error is far larger, single
  /// precision halves their memory.
  struct Numbers {
    double operator[](std::size_t i) const {
      return scale * (double(scaled[i]) + (rests != nullptr ? rests[i] : 0));
    }

    const float *scaled;
    const float *rests; ///< what rounding has taken from those; null on a window
    double scale;
  };

  /// Pieces of a slab, in their order.
  using Share = std::vector<std::pair<std::size_t, Numbers>>;

  /// Takes the pieces of the slab, but for those on the rim of a window.
  /// @param append Adds the numbers of a piece to a list, and returns the size of its fluence.
  Importance(const SampledProblem &sampled,
             const std::function<double(std::size_t piece, std::vector<double> &)> &append);
  Importance() = default;

  /// All pieces that both have.
  Share share_with(const SampledProblem &sampled) const;

  /// The same without the dimmest, which hold a small part of the light times the importance.
  /// Collective.
  Share share_with(const SampledSolution &light, double dropped_part) const;

  /// The parts of all ranks. Collective.
  Importance joined(const Ranks &ranks) const;

private:
  struct Entry {
    std::size_t key;
    std::size_t size;
    double fluence;
    double scale;
  };

  template <typename Visit>
  void for_each_in(const SampledProblem &sampled, const Visit &visit) const;

  std::vector<Entry> entries_;
  std::vector<float> numbers_;
  std::vector<float> rests_;
};

/// A solver whose SampledSolutions can take their derivatives from an Importance.
class AdjointSolver {
public:
  virtual ~AdjointSolver() = default;

  virtual const SampledProblem &sampled() const = 0;

  /// As exact at each of the problem's sources as their light is at a detector. Collective.
  virtual Importance importance(std::size_t detector) = 0;

  /// Gives back all that a further solve can make again.
  virtual void release_memory() = 0;
};

/// The slab's pieces in which a source's light begins. Light that is given by functions has none.
std::vector<std::size_t> entry_cells(const SampledProblem &sampled, const Source &source);

} // namespace turbid
