#pragma once

#include "numerics/exciter.h"
#include "transport/discontinuous/iteration.h"

#include <map>

namespace turbid::discontinuous {

/// The unknowns that solve a stationary or frequency problem, and what drove them.
struct SteadyState {
  SourceTerms source;
  SweepVector unknowns;
  std::shared_ptr<const Excitation> excitation = {}; ///< for emitted light
};

/// Derivatives of readings by the adjoint method. The adjoint of the discrete problem is the same
/// problem with all directions reversed, so they are exact for the discrete readings.
class Sensitivities {
public:
  /// @param exciter Null unless the problem is about emitted light.
  /// @param is_thrifty See RefinableModel::thrifty.
  Sensitivities(Iteration &iteration, const Exciter *exciter, bool is_thrifty)
      : iteration_(iteration), exciter_(exciter), is_thrifty_(is_thrifty) {}

  /// How many detectors' importances are kept, to serve further sources.
  static std::size_t n_kept(const Problem &problem) {
    return problem.sources.size() > 1 ? problem.detectors.size() : 1;
  }

  /// Solves for a detector's importance unless that is kept. Collective.
  Sensitivity of(const SampledSolution &solution, const SteadyState &light, std::size_t detector);

  /// These are collective too.
  /// @param further A source that may not be among the problem's.
  Importance importance(std::size_t detector, const Source *further = nullptr);
  PieceDerivatives derivatives(const SteadyState &light, const Patch &detector,
                               const Importance::Share &importance);

  /// Gives back what it keeps from pair to pair.
  void release_memory() {
    radiance_ = {};
    singles_ = {};
  }

private:
  /// What the sweeps of a source's light and a detector's importance give.
  struct Pair {
    /// For each piece of the importance, the sum over its nodes of the radiance times the adjoint
    /// radiance in the opposite direction.
    std::vector<Complex> overlaps;
    SweepVector flux; ///< These two need hold only the cells' moments.
    SweepVector adjoint_flux;
  };

  Pair sweep_in_double(const SteadyState &light, const Importance::Share &importance);
  Pair sweep_in_single(const SteadyState &light, const Importance::Share &importance);

  template <typename Number>
  std::vector<Complex> sweep(const SourceTerms &source, const Importance::Share &importance,
                             const Number *unknowns, Number *adjoint, Number *flux,
                             Number *adjoint_flux);

  Iteration &iteration_;
  const Exciter *exciter_;
  bool is_thrifty_;
  std::map<std::size_t, Importance> importances_;
  SweepVector radiance_;
  SweepVector singles_; ///< room for four vectors in single precision
};

} // namespace turbid::discontinuous
