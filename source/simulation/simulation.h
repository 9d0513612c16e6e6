#pragma once

#include "accuracy/survey.h"
#include "simulation/planned_solves.h"
#include "simulation/stopping.h"

#include <deque>

namespace turbid {

/// The process that a simulation runs in.
struct Job {
  Ranks ranks;
  Console &console;
  FailureMeeting &meeting;
};

/// One problem of a study: every model for every source. All functions are collective.
class Simulation {
public:
  /// Sets up every model, so that bad input is refused before anything is solved or written.
  /// @param study Has only that problem.
  /// @param results Empty, to be filled.
  /// @param thorough Also print the findings that cost time.
  /// @param plan Null if every model solves each source on the whole body, in equal slabs.
  Simulation(const Study &study, Results &results, const Job &job, bool thorough,
             std::shared_ptr<const optodes::Plan> plan = nullptr);

  const Scene &scene() const { return scene_; }

  /// By model.
  const std::vector<double> &seconds() const { return solver_seconds_; }

  /// Solves what the recorder's checkpoint lacks.
  void solve_all(Recorder &recorder);

private:
  void announce(SolveId id);
  void solve_in_turn(Recorder &recorder, std::size_t model);
  void solve_steady(Recorder &recorder, SolveId id);
  /// Returns whether its steps have an error.
  bool evolve(Recorder &recorder, SolveId id);
  void check_resolution(SolveId id, bool has_step_errors);
  void checkpoint_if_due(Recorder &recorder, SolveId id, Evolution &evolution);

  const Study &study_;
  Job job_;
  Stopwatch since_checkpoint_;
  Scene scene_;
  std::optional<accuracy::Survey> survey_;
  Results &results_;
  std::deque<SolverMonitor> monitors_;
  std::shared_ptr<const optodes::Plan> plan_;
  // Each model has one of these.
  std::vector<std::unique_ptr<Solver>> solvers_;
  std::vector<std::unique_ptr<PlannedSolves>> planned_;
  std::vector<double> solver_seconds_;
};

} // namespace turbid
