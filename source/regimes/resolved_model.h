#pragma once

#include "base/relay.h"
#include "numerics/method.h"
#include "sampling/fluorophores.h"

namespace turbid {

// A problem about emitted light is a system of three: the exciting light, the dye, and its own
// light. Every other problem has only the last.

/// See LightState.
struct SystemState {
  SystemState copy() const;
  void combine(double own_factor, double factor, const SystemState &other);

  std::unique_ptr<LightState> exciting;
  ShapeIntegrals dye;
  std::unique_ptr<LightState> own;
};

/// See RateSolution::unknowns.
struct SystemUnknowns {
  std::vector<double> exciting;
  std::vector<double> own;
};

struct SystemSolution {
  const SampledSolution &light() const { return own->light(); }
  SystemUnknowns unknowns() const;
  SystemState take_state();

  std::unique_ptr<RateSolution> exciting;
  ShapeIntegrals dye; ///< the power that each emits
  std::unique_ptr<RateSolution> own;
};

/// See Load.
struct SystemLoad {
  const Source &source;
  std::optional<UnscatteredLight> rays = {};
  SystemState earlier = {};
  double earlier_rate = 0;
  SystemUnknowns guess = {};
};

/// What all resolutions of a model share.
struct Surroundings {
  const Method &method;
  const Problem &problem;
  Complex rate; ///< of the problem's steady light
  Ranks ranks;
  std::shared_ptr<Body::Store> cut_cells = std::make_shared<Body::Store>();
  bool keeps_slabs = false; ///< Each rank solves its Slab, whatever its share of the work is.
};

/// A model that is set up at one resolution. Every solve of the library is made here. All functions
/// are collective.
class ResolvedModel {
public:
  /// Throws an InputError if the model cannot solve the problem. The monitor must outlive this.
  /// @param earlier Null, or the same on another window, whose cut pieces it takes over.
  ResolvedModel(const Surroundings &surroundings, const Resolution &resolution, Monitor &monitor,
                const std::shared_ptr<const ResolvedModel> &earlier);

  const SampledProblem &sampled() const { return own_->sampled(); }
  /// The pieces of all ranks. They are made when first asked for.
  const SampledProblem &whole() const;
  DiscreteModel &own() const { return *own_; }
  /// The model that the sources shine in.
  DiscreteModel &lit() const { return exciting_ ? *exciting_ : *own_; }
  /// Null unless the problem is about emitted light.
  const Fluorophores *dye() const { return dye_ ? &*dye_ : nullptr; }

  SystemSolution solve(Complex rate, SystemLoad load, const Demands &demands = {}) const;

  /// As exact at the sources, and at a dye, as their light is at a detector.
  Importance importance(std::size_t detector, const std::vector<const Source *> &sources) const;

  /// By piece, with their sums by region. Empty if the model has none.
  std::optional<Sensitivity> derivatives(const SystemSolution &solution, std::size_t detector,
                                         const Importance &importance) const;

  void release_memory() const;

  const Resolution resolution;
  const Complex rate;
  Monitor &monitor;

private:
  std::optional<Problem> with_finer_steps_;
  std::optional<Problem> exciting_problem_;
  Relay of_exciting_light_;
  std::unique_ptr<DiscreteModel> exciting_;
  std::optional<Fluorophores> dye_;
  std::unique_ptr<DiscreteModel> own_;
  mutable std::optional<SampledProblem> whole_;
};

/// Sets a model up at the resolutions that are asked for, and keeps the last.
class Discretizer {
public:
  Discretizer(Surroundings surroundings, Monitor *listener)
      : surroundings(std::move(surroundings)), relay(listener) {}
  Discretizer(const Discretizer &) = delete;

  /// Collective.
  std::shared_ptr<const ResolvedModel> at(const Resolution &resolution);

  const Surroundings surroundings;
  Relay relay; ///< All its models speak through this.
  std::shared_ptr<const ResolvedModel> last;
};

/// The resolution's cells.
RectilinearGrid grid_of(const Problem &problem, const Resolution &resolution);

/// Of the whole system. Quick, however large the problem is.
Cost cost_of(const Method &method, const Problem &problem, const Resolution &resolution);

/// A problem with its time steps divided.
Problem with_divided_steps(Problem problem, double division);

} // namespace turbid
