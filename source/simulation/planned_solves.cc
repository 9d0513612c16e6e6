#include "simulation/planned_solves.h"

#include <fmt/core.h>

namespace turbid {
namespace {

/// Ranks that work alone meet after so many solves each. More would even out their work better,
/// but hold more results in memory, and lose more to a kill.
constexpr std::size_t solves_between_meetings = 6;

/// From the one rank that has anything, to all.
template <typename Item>
void share(std::vector<Item> &items, const Ranks &ranks) {
  items = ranks.concatenate(items);
}

void share(optodes::Outcome &outcome, bool is_own, const Problem &problem, const Ranks &ranks) {
  Record record;
  record.samples = {outcome.sample};
  record.path_lengths = outcome.path_lengths;
  record = unpack_record(ranks.concatenate(is_own ? pack(record) : std::vector<double>()));
  outcome.sample = record.samples.front();
  outcome.path_lengths = record.path_lengths;
  outcome.derivatives.resize(outcome.path_lengths.size());

  Radiances &radiances = outcome.light.radiances;
  share(radiances.directions, ranks);
  share(radiances.weights, ranks);
  radiances.values.resize(radiances.directions.empty() ? 0 : problem.probes.size());
  for (std::vector<Complex> &at_probe : radiances.values)
    share(at_probe, ranks);
}

} // namespace

PlannedSolves::PlannedSolves(const accuracy::RefinableModel &model, const optodes::Plan &plan,
                             SolverMonitor &monitor, Console &console)
    : plan_(plan), ranks_(plan.ranks), monitor_(monitor), console_(console), transcript_(console) {
  if (plan.shares_solves)
    ranks_.agree_on_errors([&] { team_.emplace(model, plan, Ranks(MPI_COMM_SELF), transcript_); });
  else
    team_.emplace(model, plan, ranks_, monitor);
}

Assessment PlannedSolves::assess(bool thorough) {
  Assessment assessment = team_->assess(thorough);
  if (plan_.has_windows())
    assessment.findings.insert(
        assessment.findings.begin(),
        fmt::format("Each optode is solved on a window of its own, for fields down to {:g} of "
                    "their peak. In the first source's:",
                    plan_.finder->floor));
  if (plan_.shares_solves)
    assessment.findings.emplace_back("Each rank makes some of the solves alone.");
  return assessment;
}

/// Calls announce() and keep() for each job in turn, on all ranks. The result is empty on ranks
/// that had no part in solving it.
template <typename Result>
void PlannedSolves::in_turn(const std::vector<double> &sizes,
                            const std::function<Result(std::size_t)> &solve,
                            const std::function<void(std::size_t)> &announce,
                            const std::function<void(std::size_t, Result)> &keep) {
  if (!plan_.shares_solves) {
    for (std::size_t job = 0; job < sizes.size(); ++job) {
      announce(job);
      keep(job, solve(job));
      console_.end_progress();
    }
    return;
  }
  const std::size_t most = solves_between_meetings * ranks_.size();
  const std::size_t n_rounds = (sizes.size() + most - 1) / most;
  for (std::size_t round = 0; round < n_rounds; ++round) {
    const std::size_t first = sizes.size() * round / n_rounds;
    const std::size_t n_jobs = sizes.size() * (round + 1) / n_rounds - first;
    const std::vector<int> owners =
        optodes::share_out({&sizes[first], &sizes[first] + n_jobs}, ranks_.size());
    std::vector<Result> results(n_jobs);
    std::vector<std::vector<char>> words(n_jobs);
    std::vector<std::exception_ptr> failures(n_jobs);
    for (std::size_t i = 0; i < n_jobs; ++i) {
      if (owners[i] != ranks_.rank())
        continue;
      try {
        results[i] = solve(first + i);
      } catch (const std::exception &) {
        failures[i] = std::current_exception();
      }
      words[i] = transcript_.take();
      console_.end_progress();
      if (failures[i])
        break;
    }
    // All before the first failure is kept, also after a signal.
    for (std::size_t i = 0; i < n_jobs; ++i) {
      announce(first + i);
      monitor_.context.may_stop = false;
      Transcript::replay(ranks_.concatenate(words[i]), monitor_);
      ranks_.agree_on_errors([&] {
        if (failures[i])
          std::rethrow_exception(failures[i]);
      });
      keep(first + i, std::move(results[i]));
    }
  }
}

void PlannedSolves::prepare_detectors(const std::vector<std::size_t> &sources,
                                      const std::vector<std::size_t> &later) {
  const Problem &problem = plan_.problem;
  importances_.resize(plan_.detectors.size());
  has_importance_.resize(plan_.detectors.size());
  std::vector<std::size_t> detectors;
  std::vector<double> sizes;
  for (std::size_t detector = 0; detector < plan_.detectors.size(); ++detector) {
    const auto is_read = [&](std::size_t source) {
      return problem.detectors[detector].reads(problem.sources[source]);
    };
    if (std::none_of(sources.begin(), sources.end(), is_read)) {
      if (std::none_of(later.begin(), later.end(), is_read))
        importances_[detector] = {};
    } else if (plan_.detectors[detector].n_cells > 0 && !has_importance_[detector]) {
      has_importance_[detector] = true;
      detectors.push_back(detector);
      sizes.push_back(plan_.detectors[detector].n_cells);
    }
  }
  const auto announce = [&](std::size_t job) {
    const std::string &name = plan_.problem.detectors[detectors[job]].name;
    console_.note(fmt::format("Solving for detector {} ({} of {})", name, detectors[job] + 1,
                              importances_.size()));
    // Its history goes with the first source, as if that had asked for it.
    monitor_.context = {monitor_.context.record, "", name, 0, false};
  };
  in_turn<Importance>(
      sizes, [&](std::size_t job) { return team_->solve_detector(detectors[job]); }, announce,
      [&](std::size_t job, Importance part) {
        const bool stays = !plan_.shares_solves && !plan_.has_windows();
        importances_[detectors[job]] =
            stays || ranks_.size() == 1 ? std::move(part) : part.joined(ranks_);
      });
}

void PlannedSolves::record(Recorder &recorder, SolveId id, optodes::Outcome outcome) const {
  const Grid &grid = plan_.problem.grid;
  if (plan_.shares_solves)
    share(outcome, !outcome.sample.balance.absorbed.empty(), plan_.problem, ranks_);
  outcome.light.cells = send_to_slabs(outcome.light.cells, grid, ranks_);
  recorder.observe(id, std::move(outcome.sample), std::move(outcome.light));
  for (std::size_t detector = 0; detector < outcome.derivatives.size(); ++detector)
    recorder.observe_sensitivity(id, send_to_slabs(outcome.derivatives[detector], grid, ranks_),
                                 outcome.path_lengths[detector]);
  recorder.finish(id);
  console_.check_log();
}

void PlannedSolves::run(Recorder &recorder, std::size_t model, ModelResults &results,
                        bool checks_resolution, const std::function<void(std::size_t)> &announce) {
  std::vector<std::size_t> sources;
  std::vector<double> sizes;
  for (std::size_t source = 0; source < plan_.sources.size(); ++source)
    if (results.records[source].is_finished) {
      announce(source);
    } else {
      sources.push_back(source);
      sizes.push_back(plan_.sources[source].n_cells);
    }
  // Together, ranks take one source at a time, and so hold only a few detectors of a montage.
  const std::ptrdiff_t n_at_once = plan_.shares_solves ? std::ptrdiff_t(sources.size()) : 1;
  for (std::ptrdiff_t first = 0; first < std::ptrdiff_t(sources.size()); first += n_at_once) {
    const std::vector<std::size_t> now(sources.begin() + first,
                                       sources.begin() + first + n_at_once);
    monitor_.context.record = &results.records[now.front()];
    prepare_detectors(now, {sources.begin() + first + n_at_once, sources.end()});
    in_turn<optodes::Outcome>(
        {sizes.begin() + first, sizes.begin() + first + n_at_once},
        [&](std::size_t job) {
          return team_->solve_source(now[job], importances_, checks_resolution);
        },
        [&](std::size_t job) { announce(now[job]); },
        [&](std::size_t job, optodes::Outcome outcome) {
          record(recorder, {model, now[job]}, std::move(outcome));
        });
  }
}

} // namespace turbid
