#pragma once

#include "base/interruption.h"
#include "engine/engine.h"
#include "output/checkpoint.h"
#include "output/field_files.h"
#include "simulation/job.h"
#include "simulation/solver_monitor.h"

namespace turbid {

/// What a study's settings ask of the engine.
planner::Request request_of(const Study &study);

/// Adds the engines' results for one problem to the records, and keeps the output directory and the
/// console up to date with them. All functions are collective.
class Recorder : private engine::Receiver {
public:
  /// Adds to the results what the directory's checkpoint holds.
  /// @param study Has only that problem.
  /// @param seconds Gains the time that is spent on analysis and output.
  Recorder(const Study &study, const Scene &scene, StudyResults &all, std::size_t problem,
           OutputDirectory &directory, const Job &job, double &seconds);

  /// Solves the sources that the checkpoint lacks.
  void solve(std::size_t model, engine::Engine &engine, SolverMonitor &monitor);

  void write_tables();

private:
  Record &record() { return results_[id_.model].records[id_.source]; }
  void announce(std::size_t source);
  void keep_snapshot(Snapshot snapshot, Sample &sample);

  void begin(std::size_t place) override;
  void begin_detector(std::optional<std::size_t> detector) override;
  void take(Sample sample, std::optional<CellLight> fields,
            std::vector<PostprocessorValue> postprocessed) override;
  void take_sensitivity(std::size_t detector, const std::vector<CellDerivatives> &cells) override;
  void finish(Record ending) override;
  std::optional<std::vector<Sample>> resume(Evolution &pulse) override;
  void before_step(Evolution &pulse) override;
  void after_steps() override { monitor_->context.is_time_step = false; }
  void progress_alone(double fraction) override;

  const Study &study_;
  const Scene &scene_;
  const StudyResults &all_;
  Results &results_;
  OutputDirectory &directory_;
  const Job &job_;
  double &seconds_;
  Checkpoint checkpoint_;
  FieldFiles field_files_;
  std::size_t n_samples_; ///< of each source
  Stopwatch since_checkpoint_;
  Stopwatch since_tables_;
  double table_interval_ = 5;

  // Of the solve that is under way.
  SolveId id_;
  SolverMonitor *monitor_ = nullptr;
  std::vector<std::size_t> unfinished_;
  bool may_resume_ = true;
  bool gets_finished_solves_ = false; ///< from ranks that work alone
  /// Guards such a solve until it is saved, and time steps, which are saved only between two.
  std::optional<Uninterrupted> unsaved_;
};

} // namespace turbid
