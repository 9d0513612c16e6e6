#pragma once

#include "optodes/team.h"
#include "simulation/recorder.h"
#include "simulation/transcript.h"

namespace turbid {

/// One model's solves by a Plan: each source's, and before it those of its detectors if
/// sensitivities are wanted. Either all ranks make each solve together, or each makes some alone;
/// all record the results together. All functions are collective.
class PlannedSolves {
public:
  /// Throws an InputError if the model cannot solve the problem.
  PlannedSolves(const accuracy::RefinableModel &model, const optodes::Plan &plan,
                SolverMonitor &monitor, Console &console);

  Assessment assess(bool thorough);

  /// Solves and records the sources that are not finished.
  /// @param announce Is called for each source in turn, before anything is said of it.
  void run(Recorder &recorder, std::size_t model, ModelResults &results, bool checks_resolution,
           const std::function<void(std::size_t source)> &announce);

private:
  template <typename Result>
  void in_turn(const std::vector<double> &sizes, const std::function<Result(std::size_t)> &solve,
               const std::function<void(std::size_t)> &announce,
               const std::function<void(std::size_t, Result)> &keep);
  /// Keeps the importances that some sources need, and solves for those that are missing.
  void prepare_detectors(const std::vector<std::size_t> &sources,
                         const std::vector<std::size_t> &later);
  void record(Recorder &recorder, SolveId id, optodes::Outcome outcome) const;

  const optodes::Plan &plan_;
  const Ranks &ranks_;
  SolverMonitor &monitor_;
  Console &console_;
  Transcript transcript_;
  std::optional<optodes::Team> team_;
  std::vector<Importance> importances_;
  std::vector<bool> has_importance_;
};

} // namespace turbid
