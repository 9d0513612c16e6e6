#pragma once

#include "accuracy/survey.h"
#include "simulation/recorder.h"
#include "simulation/solver_monitor.h"
#include "simulation/stopping.h"

#include <deque>

namespace turbid {

/// The process that a simulation runs in.
struct Job {
  Ranks ranks;
  Console &console;
  FailureMeeting &meeting;
};

/// One study on one grid: every model for every source. All functions are collective.
class Simulation {
public:
  /// Sets up every model, so that bad input is refused before anything is solved or written.
  /// @param thorough Also print the findings that cost time.
  Simulation(const Study &study, const Job &job, bool thorough);

  /// Solves what the directory's checkpoint lacks, and writes all results, also after a failure.
  Results run(OutputDirectory &directory);

private:
  void solve_all(Recorder &recorder);
  void solve_steady(Recorder &recorder, SolveId id);
  void evolve(Recorder &recorder, SolveId id);
  void check_resolution(SolveId id);
  void checkpoint_if_due(Recorder &recorder, SolveId id, Evolution &evolution);
  void save_partial_results(Recorder &recorder);

  const Study &study_;
  Job job_;
  Stopwatch since_start_;
  Stopwatch since_checkpoint_;
  Scene scene_;
  std::optional<accuracy::Survey> survey_;
  Results results_;
  std::deque<SolverMonitor> monitors_;
  std::vector<std::unique_ptr<Solver>> solvers_;
  std::vector<double> solver_seconds_;
};

} // namespace turbid
