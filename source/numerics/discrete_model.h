#pragma once

#include "numerics/implicit_stepper.h"
#include "sampling/importance.h"

namespace turbid {

/// For each of some readings, the pieces of the slab where an iteration must get the light right.
using CellGroups = std::vector<std::vector<std::size_t>>;

/// All of a model's scattered light, as the term (1/c) du/dt of its equation needs it. It is real.
class LightState {
public:
  virtual ~LightState() = default;

  virtual std::unique_ptr<LightState> copy() const = 0;

  /// this = own * this + factor * other, which is of the same model.
  virtual void combine(double own, double factor, const LightState &other) = 0;
};

/// The right side of (s/c + L) u = q + emission + (earlier_rate/c) earlier.
struct Load {
  const Source &source;
  /// Their amplitude at a delay of 0 scales all else of the source. If unset, the source varies as
  /// exp(s t).
  std::optional<UnscatteredLight> rays = {};
  ShapeIntegrals emission = {}; ///< the same in all directions
  std::unique_ptr<LightState> earlier = {};
  double earlier_rate = 0;
};

/// What is asked of one solve.
struct Demands {
  std::vector<double> guess = {}; ///< RateSolution::unknowns() of a similar problem
  bool iterates = true;           ///< If not, the guess is the answer.
  bool is_reported = true;        ///< with its history
  bool keeps_state = false;
  double strictness = 1; ///< Divides the errors that are allowed at the instruments.
};

/// The answer to a Load. All functions are collective.
class RateSolution {
public:
  virtual ~RateSolution() = default;

  virtual const SampledSolution &light() const = 0;

  /// Of a detector's reading, by piece and not by cell. They are 0 where the importance ends.
  /// @param at_shapes If set, it gets what the detector reads of an emission of 1 at each shape.
  virtual std::optional<Sensitivity> derivatives(std::size_t detector,
                                                 const Importance::Share &importance,
                                                 ShapeIntegrals *at_shapes) const = 0;

  // The rest is asked only of a Method that is_general().

  virtual std::vector<double> unknowns() const { return {}; }
  virtual ShapeIntegrals fluence_integrals() const { return {}; }
  /// What can be measured of the scattered light, as numbers that are linear in it.
  virtual std::vector<double> outputs() const { return {}; }

  std::unique_ptr<LightState> state; ///< if that was demanded
};

class Superposition;

/// A Method's equations on one body. All functions are collective.
class DiscreteModel {
public:
  virtual ~DiscreteModel() = default;

  virtual const SampledProblem &sampled() const = 0;

  virtual Assessment assess(bool thorough) const = 0;

  /// At the rate s, in 1/ps. It is real unless the problem's regime is frequency.
  virtual std::unique_ptr<RateSolution> solve(Complex rate, Load load, Demands demands) = 0;

  /// Solves the adjoint problem of a detector, and is as exact in the watched cells as light is at
  /// a detector.
  virtual Importance adjoint(Complex rate, std::size_t detector, const CellGroups &watched) = 0;

  /// Time steps of the whole model.
  virtual std::unique_ptr<SampledEvolution> start(const Source &source) = 0;

  /// Gives back all that a further solve can make again.
  virtual void release_memory() {}

  /// Below this share of the peak, the iteration may leave a cell's light rough. For the light at
  /// an instrument it is the square of this.
  virtual double dimness() const { return 0; }

  /// Null unless its Method is_general().
  virtual Superposition *superposition() { return nullptr; }
};

/// What it takes to combine a model's solves into light that varies in time.
class Superposition {
public:
  virtual ~Superposition() = default;

  virtual RayBasis ray_basis() const = 0;

  /// The same as DiscreteModel::start, with stages that other light can be coupled to.
  virtual std::unique_ptr<ImplicitStepper> stepper(const Source &source) = 0;

  /// Of RateSolution::outputs(), on this rank.
  virtual std::size_t n_outputs() const = 0;

  /// This rank's part of the integral of two lights' product over the speed, from their
  /// RateSolution::outputs().
  virtual double product(const double *a, const double *b) const = 0;

  /// See turbid::losses. Collective.
  virtual Balance losses_of(const double *outputs) const = 0;

  /// With a source's rays on top, whose amplitude at a delay of 0 scales its inflow.
  virtual std::unique_ptr<SampledSolution> light_of(const double *outputs, const Source &source,
                                                    const UnscatteredLight &rays,
                                                    Balance balance) const = 0;
};

} // namespace turbid
