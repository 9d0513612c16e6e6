#pragma once

#include "analysis/sample.h"
#include "base/stopwatch.h"
#include "input/study.h"
#include "output/checkpoint.h"
#include "output/field_files.h"

namespace turbid {

/// Turns solutions into results, and keeps the output directory up to date with them.
/// All functions are collective.
class Recorder {
public:
  /// Adds to the results what the directory's checkpoint holds.
  Recorder(const Scene &scene, StudyResults &all, std::size_t problem, OutputDirectory &directory);

  void observe(SolveId id, const Solution &solution, const OutputTime &when);

  /// Returns false if the model gives no sensitivities.
  bool observe_sensitivity(SolveId id, const Solution &solution, std::size_t detector);

  /// Of a pair that is no channel.
  void skip_sensitivity(SolveId id) { record(id).path_lengths.emplace_back(); }

  /// The same from lists of this rank's cells. Detectors come in their order.
  void observe(SolveId id, Sample sample, CellLight light);
  void observe_sensitivity(SolveId id, const std::vector<CellDerivatives> &cells,
                           PathLengths lengths);

  void finish(SolveId id);

  bool resume(SolveId id, Evolution &evolution) {
    return checkpoint_.load_evolution(id, evolution);
  }
  void save_state(SolveId id, Evolution &evolution);

  void write_tables();
  void write_fields();
  /// The files for other tools, when all is solved.
  void write_exports();

  /// Spent on analysis and output.
  double seconds() const { return seconds_; }

private:
  Record &record(SolveId id) { return results_[id.model].records[id.source]; }
  void keep_snapshot(SolveId id, Snapshot snapshot, Sample &sample);
  void keep_sensitivity(SolveId id, std::size_t detector, SensitivityMap map);
  void postprocess(SolveId id, const Solution &solution, double time);
  void refresh_tables();

  const Study &study_;
  const Scene &scene_;
  const StudyResults &all_;
  Results &results_;
  OutputDirectory &directory_;
  Instruments instruments_;
  Checkpoint checkpoint_;
  FieldFiles field_files_;

  Stopwatch since_tables_;
  double table_interval_ = 5;
  double seconds_ = 0;
};

} // namespace turbid
