#include "simulation/recorder.h"

#include "analysis/comparison.h"
#include "analysis/sample.h"
#include "output/tables.h"
#include "sampling/output_times.h"

#include <fmt/core.h>

namespace turbid {
namespace {

/// Enough for every source, if the model chose any.
std::optional<planner::Levels> finest_levels(const ModelResults &model) {
  std::optional<planner::Levels> finest;
  for (const Record &record : model.records) {
    planner::Levels levels{};
    if (record.levels.size() != levels.size())
      continue;
    for (const planner::Cause cause : planner::causes)
      levels[cause] =
          finest ? std::max(record.levels[cause], (*finest)[cause]) : record.levels[cause];
    finest = levels;
  }
  return finest;
}

engine::Wishes wishes_of(const Study &study) {
  engine::Wishes wishes{study.output.write_sensitivities};
  if (!study.postprocessors.empty())
    wishes.postprocess = [&study](const Solution &light, double time, const Ranks &ranks) {
      std::vector<PostprocessorValue> values;
      for (const auto &[name, postprocessor] : study.postprocessors)
        for (const Quantity &quantity :
             postprocessor->evaluate(study.problem, light, ranks.communicator())) {
          require_finite(quantity.value, (quantity.name + " of " + name).c_str());
          values.push_back({name, quantity.name, time, quantity.value});
        }
      return values;
    };
  return wishes;
}

} // namespace

planner::Request request_of(const Study &study) {
  planner::Request request;
  request.wants_sensitivities = study.output.write_sensitivities;
  request.wants_times_of_flight = study.output.write_times_of_flight;
  request.wants_errors = study.output.check_resolution;
  request.keeps_slabs = !study.postprocessors.empty();
  return request;
}

Recorder::Recorder(const Study &study, const Scene &scene, StudyResults &all, std::size_t problem,
                   OutputDirectory &directory, const Job &job, double &seconds)
    : study_(study), scene_(scene), all_(all), results_(all.by_problem[problem]),
      directory_(directory), job_(job), seconds_(seconds),
      checkpoint_(directory, scene, all, problem), field_files_(directory, scene, all, problem),
      n_samples_(output_times(study.problem).size()) {
  // A solve that is done again may differ by rounding, so nothing after it is kept.
  for (id_.model = 0; id_.model < results_.size(); ++id_.model)
    for (id_.source = 0; id_.source < study.problem.sources.size(); ++id_.source) {
      record() = checkpoint_.restore(id_);
      if (!record().is_finished)
        return;
    }
}

void Recorder::solve(std::size_t model, engine::Engine &engine, SolverMonitor &monitor) {
  id_ = {model, 0};
  monitor_ = &monitor;
  gets_finished_solves_ = engine.plan().shares_solves;
  unfinished_.clear();
  ModelResults &results = results_[model];
  std::vector<const Source *> sources;
  for (std::size_t source = 0; source < results.records.size(); ++source)
    if (results.records[source].is_finished) {
      announce(source);
    } else {
      unfinished_.push_back(source);
      sources.push_back(&study_.problem.sources[source]);
      // Ranks that work alone save no state, so what a broken run has left is of no use to them.
      if (gets_finished_solves_)
        results.records[source] = {};
    }
  // The history of detectors that are solved ahead of all sources goes with the first.
  if (!unfinished_.empty())
    monitor_->context.record = &results.records[unfinished_.front()];
  engine.run(sources, wishes_of(study_), *this);
  if (const std::optional<planner::Levels> levels = finest_levels(results))
    results.fixed_parameters = engine.plan().fixed_parameters(*levels);
}

void Recorder::announce(std::size_t source) {
  const std::vector<Source> &sources = study_.problem.sources;
  id_.source = source;
  may_resume_ = true;
  job_.console.end_progress();
  job_.console.note(fmt::format(
      "{} {} for source {} ({} of {})", record().is_finished ? "The checkpoint holds" : "Solving",
      results_[id_.model].name, sources[source].name, source + 1, sources.size()));
  monitor_->context = {&record(), sources.size() > 1 ? sources[source].name : "", "", 0};
}

void Recorder::begin(std::size_t place) {
  announce(unfinished_[place]);
  if (gets_finished_solves_)
    unsaved_.emplace();
}

void Recorder::begin_detector(std::optional<std::size_t> detector) {
  job_.console.end_progress();
  monitor_->context.detector = detector ? study_.problem.detectors[*detector].name : "";
}

void Recorder::take(Sample sample, std::optional<CellLight> fields,
                    std::vector<PostprocessorValue> postprocessed) {
  const Uninterrupted saving;
  std::vector<PostprocessorValue> &all = record().postprocessed;
  all.insert(all.end(), postprocessed.begin(), postprocessed.end());
  if (fields) {
    const TimedScope timed(seconds_);
    const auto floor = sample.floors ? std::optional(sample.floors->fluence) : std::nullopt;
    keep_snapshot(make_snapshot(scene_, std::move(*fields), floor), sample);
  }
  record().samples.push_back(std::move(sample));
  if (!gets_finished_solves_ && record().samples.size() == n_samples_)
    unsaved_.reset();
  // So that a long run can be watched. Tables are written whole, which must stay a small cost.
  if (job_.ranks.max(since_tables_.seconds() - table_interval_) > 0)
    write_tables();
}

void Recorder::keep_snapshot(Snapshot snapshot, Sample &sample) {
  if (scene_.is_complex())
    add_whole_turns(sample, scene_, snapshot);

  const std::size_t number = record().n_snapshots;
  std::vector<double> difference;
  if (id_.model > 0) {
    const Snapshot reference = checkpoint_.load_snapshot({0, id_.source}, number);
    difference = difference_field(scene_, snapshot, reference);
    for (Difference &row : compare_fields(scene_, scene_.problem.sources[id_.source], sample.time,
                                          snapshot, reference))
      record().differences.push_back(std::move(row));
  }
  checkpoint_.save_snapshot(id_, number, snapshot);
  field_files_.write_snapshot(id_, number, snapshot, difference);
  ++record().n_snapshots;
}

void Recorder::take_sensitivity(std::size_t detector, const std::vector<CellDerivatives> &cells) {
  const TimedScope timed(seconds_);
  const Sample &sample = record().samples.front();
  SensitivityMap map = make_map(scene_, cells, sample.floors.has_value());
  checkpoint_.save_sensitivity(id_, detector, map);
  field_files_.write_sensitivity(id_, detector, map, complex_value(sample.detectors[detector]));
}

void Recorder::finish(Record ending) {
  if (study_.output.write_sensitivities && ending.path_lengths.empty()) {
    monitor_->context.source.clear();
    monitor_->warn("This model or scheme gives no sensitivities. The linear discontinuous scheme "
                   "and diffusion do.");
  }
  record().path_lengths = std::move(ending.path_lengths);
  record().path_errors = std::move(ending.path_errors);
  record().levels = std::move(ending.levels);
  const TimedScope timed(seconds_);
  Record finished = record();
  finished.is_finished = true;
  checkpoint_.save_finished(id_, finished);
  record().is_finished = true;
  unsaved_.reset();
  job_.console.end_progress();
  job_.console.check_log();
}

std::optional<std::vector<Sample>> Recorder::resume(Evolution &pulse) {
  try {
    if (std::exchange(may_resume_, false) && checkpoint_.load_evolution(id_, pulse))
      job_.console.note(fmt::format("  Resuming at {:g} ps", pulse.time()));
    return record().samples;
  } catch (const InputError &) {
    // The file was found sound when its record was read.
    job_.console.note("  Its state is that of another discretization, so it is solved again.");
    record() = {};
    return {};
  }
}

void Recorder::before_step(Evolution &pulse) {
  monitor_->context.time = pulse.time();
  monitor_->context.is_time_step = true;
  unsaved_.emplace();
  job_.console.progress(pulse.time() / study_.problem.time.end);

  enum Need { nothing, checkpoint, stop };
  const bool is_due = since_checkpoint_.seconds() >= study_.output.checkpoint_interval;
  const int need = int(job_.ranks.max(is_asked_to_stop() ? stop : is_due ? checkpoint : nothing));
  if (need == nothing)
    return;
  const TimedScope timed(seconds_);
  checkpoint_.save_evolution(id_, record(), pulse);
  since_checkpoint_.restart();
  if (need == stop) {
    job_.console.note(fmt::format("  Saved a checkpoint at {:g} ps", pulse.time()));
    throw Interruption();
  }
}

void Recorder::progress_alone(double fraction) {
  job_.console.progress(fraction);
  if (is_asked_to_stop())
    throw Interruption();
}

void Recorder::write_tables() {
  const TimedScope timed(seconds_);
  const Stopwatch watch;
  turbid::write_tables(directory_, all_);
  write_field_index(directory_, all_);
  table_interval_ = std::max(table_interval_, 50 * watch.seconds());
  since_tables_.restart();
}

} // namespace turbid
