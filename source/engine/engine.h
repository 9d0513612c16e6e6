#pragma once

#include "engine/receiver.h"

namespace turbid::engine {

/// What is worked out from each source's light, beyond its samples and fields.
struct Wishes {
  bool sensitivities = false;
  /// If set, it is called for each snapshot, and needs Request::keeps_slabs. Collective.
  std::function<std::vector<PostprocessorValue>(const Solution &, double time, const Ranks &)>
      postprocess = {};
};

/// Solves sources by a Plan, in any regime: the one way from a problem to its results, for a run, a
/// fit and Python alike. Either all ranks make each solve together, or each makes some alone. All
/// functions are collective.
class Engine {
public:
  /// Throws an InputError if the model cannot solve the problem. The monitor must outlive this.
  /// @param cut_cells See SolveGroup.
  Engine(std::shared_ptr<const planner::Plan> plan, Monitor &monitor,
         std::shared_ptr<Body::Store> cut_cells = nullptr);

  const planner::Plan &plan() const { return *plan_; }

  Assessment assess(bool thorough) { return group_->assess(thorough); }

  /// @param sources The problem's own, or further ones.
  void run(const std::vector<const Source *> &sources, const Wishes &wishes, Receiver &receiver);

private:
  using Sources = std::vector<const Source *>;

  /// Job by job, after their ranks have made some of them alone.
  /// @param keep Gets a function that throws on all ranks if the job has failed.
  void in_turn(const std::vector<double> &sizes, const std::function<void(std::size_t)> &solve,
               const std::function<void(std::size_t, const std::function<void()> &)> &keep);
  void prepare_detectors(const Sources &sources, Receiver &receiver);
  void forget_detectors(const Sources &later);

  std::shared_ptr<const planner::Plan> plan_;
  Monitor &monitor_;
  Relay words_;
  std::optional<SolveGroup> group_;
};

/// For jobs of these sizes, the rank of each, so that all ranks finish at about the same time.
std::vector<int> share_out(const std::vector<double> &sizes, int n_ranks);

} // namespace turbid::engine
