#pragma once

#include "engine/grid_light.h"

#include <set>

namespace turbid::engine {

class SteadyLight;

/// A source's unknowns, kept so that its solve in a similar medium can start from them.
struct Guess {
  Resolution resolution;
  SystemUnknowns unknowns;
};

/// A resolution for one source.
struct Choice {
  Resolution resolution;
  planner::Levels levels = {};
  std::optional<planner::Estimate> estimate = {};
};

/// A pair's sensitivity.
struct Derivatives {
  std::vector<CellDerivatives> cells; ///< of this rank's Slab
  std::vector<Complex> by_region;     ///< see Sensitivity::absorption_by_region
};

/// Ranks that make the solves of a Plan together. All functions are collective.
class SolveGroup {
public:
  /// Throws an InputError if the model cannot solve the problem. The monitor must outlive this, and
  /// this must outlive the light that it returns.
  /// @param cut_cells What earlier solves have sampled of the same shapes; null for none.
  SolveGroup(std::shared_ptr<const planner::Plan> plan, const Ranks &ranks, Monitor &monitor,
             std::shared_ptr<Body::Store> cut_cells = nullptr);

  /// Of the first source's window. Further windows add their warnings as they are solved.
  Assessment assess(bool thorough);

  /// For stationary and frequency problems.
  /// @param guess If given, the start, if it has the same resolution; and then the solution.
  std::unique_ptr<SteadyLight> solve(const Source &source, Guess *guess = nullptr);

  /// The light of unknowns that a host has solved for, on the given cells of the whole body.
  std::unique_ptr<Solution> adopt(const Source &source, std::vector<double> unknowns);

  planner::Support support_for_pulse(const Source &source);

  LightCone light_cone(const ResolvedModel &model, const Source &source) const;

  /// The errors of a choice. A host's, on given cells, are found only when it first asks for them.
  const planner::Estimate *estimate_of(Choice &choice, const Source &source);

  std::shared_ptr<const ResolvedModel> at(const Resolution &resolution) {
    return discretizer_.at(resolution);
  }

  /// Empty if the model has none. It solves for the detector unless it has kept that light.
  std::optional<Derivatives> derivatives(const SteadyLight &light, std::size_t detector);

  /// The same by piece.
  std::optional<Sensitivity> derivatives_by_piece(const SteadyLight &light, std::size_t detector);

  /// The light of a detector on the given cells, for its sources. This rank's part.
  Importance solve_detector(std::size_t detector) {
    return solve_detector(detector, plan().given, nullptr);
  }
  /// @param whole The parts of all ranks.
  void keep_detector(std::size_t detector, Importance whole);
  bool has_detector(std::size_t detector) const { return detectors_.count(detector) > 0; }
  void forget_detector(std::size_t detector) { detectors_.erase(detector); }
  /// All that were solved on other cells than the given ones.
  void forget_trials();

  const planner::Plan &plan() const { return *plan_; }
  const Ranks &ranks() const { return discretizer_.surroundings.ranks; }
  Relay &monitor() { return discretizer_.relay; }
  Discretizer &discretizer() { return discretizer_; }

private:
  struct KeptDetector {
    Resolution resolution;
    Importance importance;
  };

  /// Calls attempt(support) on ever larger windows, until it returns true.
  void widen_until(const Source &source,
                   const std::function<bool(const planner::Support &)> &attempt);
  Importance solve_detector(std::size_t detector, const Resolution &like, const Source *further);
  const KeptDetector &detector_for(const SteadyLight &light, std::size_t detector);

  std::shared_ptr<const planner::Plan> plan_;
  Discretizer discretizer_;
  std::multimap<std::size_t, KeptDetector> detectors_;
  std::set<std::string> assessed_;
};

} // namespace turbid::engine
