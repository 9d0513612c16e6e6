#include "engine/engine.h"

#include "base/interruption.h"
#include "engine/held_results.h"
#include "engine/one_source.h"

#include <fmt/core.h>

#include <numeric>

namespace turbid::engine {
namespace {

/// Ranks that work alone meet after so many solves each. More would even out their work better,
/// but hold more results in memory, and lose more to a kill.
constexpr std::size_t solves_between_meetings = 6;

bool is_read_by_any(const planner::Plan &plan, std::size_t detector,
                    const std::vector<const Source *> &sources) {
  const std::vector<const Source *> read = plan.sources_of(detector);
  return std::find_first_of(read.begin(), read.end(), sources.begin(), sources.end()) != read.end();
}

} // namespace

Engine::Engine(std::shared_ptr<const planner::Plan> plan, Monitor &monitor,
               std::shared_ptr<Body::Store> cut_cells)
    : plan_(std::move(plan)), monitor_(monitor), words_(&monitor) {
  if (plan_->shares_solves)
    plan_->ranks.agree_on_errors(
        [&] { group_.emplace(plan_, Ranks(MPI_COMM_SELF), words_, std::move(cut_cells)); });
  else
    group_.emplace(plan_, plan_->ranks, words_, std::move(cut_cells));
}

void Engine::in_turn(const std::vector<double> &sizes,
                     const std::function<void(std::size_t)> &solve,
                     const std::function<void(std::size_t, const std::function<void()> &)> &keep) {
  const Ranks &ranks = plan_->ranks;
  const std::size_t most = solves_between_meetings * ranks.size();
  const std::size_t n_rounds = (sizes.size() + most - 1) / most;
  for (std::size_t round = 0; round < n_rounds; ++round) {
    const std::size_t first = sizes.size() * round / n_rounds;
    const std::size_t n_jobs = sizes.size() * (round + 1) / n_rounds - first;
    const std::vector<int> owners =
        share_out({&sizes[first], &sizes[first] + n_jobs}, ranks.size());
    std::vector<std::exception_ptr> failures(n_jobs);
    for (std::size_t i = 0; i < n_jobs && (i == 0 || !failures[i - 1]); ++i)
      try {
        const Interruptible alone;
        if (owners[i] == ranks.rank())
          solve(first + i);
      } catch (const std::exception &) {
        failures[i] = std::current_exception();
      }
    // All before the first failure is kept, also after a signal.
    for (std::size_t i = 0; i < n_jobs; ++i)
      keep(first + i, [&] {
        ranks.agree_on_errors([&] {
          if (failures[i])
            std::rethrow_exception(failures[i]);
        });
      });
  }
}

/// A detector that waited for its first pair would be set up beside the source's window, and by
/// every rank that works alone.
void Engine::prepare_detectors(const Sources &sources, Receiver &receiver) {
  const planner::Plan &plan = *plan_;
  if (plan.chooses || !plan.method.is_general() || !(plan.shares_solves || plan.has_windows()))
    return;
  std::vector<std::size_t> detectors;
  std::vector<double> sizes;
  for (std::size_t detector = 0; detector < plan.problem.detectors.size(); ++detector)
    if (!group_->has_detector(detector) && is_read_by_any(plan, detector, sources)) {
      detectors.push_back(detector);
      sizes.push_back(plan.support_of(detector, nullptr).n_cells);
    }
  const auto announce = [&](std::size_t detector) {
    receiver.begin_detector(detector);
    monitor_.note(fmt::format("Solving for detector {} ({} of {})",
                              plan.problem.detectors[detector].name, detector + 1,
                              plan.problem.detectors.size()));
  };
  const auto keep = [&](std::size_t detector, Importance part) {
    group_->keep_detector(detector,
                          plan.ranks.size() == 1 ? std::move(part) : part.joined(plan.ranks));
  };
  if (!plan.shares_solves) {
    for (const std::size_t detector : detectors) {
      announce(detector);
      keep(detector, group_->solve_detector(detector));
    }
    return;
  }
  std::vector<Importance> parts(detectors.size());
  std::vector<Relay::Messages> messages(detectors.size());
  in_turn(
      sizes,
      [&](std::size_t job) {
        words_.hold();
        parts[job] = group_->solve_detector(detectors[job]);
        messages[job] = words_.take();
      },
      [&](std::size_t job, const std::function<void()> &rethrow) {
        announce(detectors[job]);
        Relay::replay(plan.ranks.concatenate(messages[job]), monitor_);
        rethrow();
        keep(detectors[job], std::move(parts[job]));
      });
}

void Engine::forget_detectors(const Sources &later) {
  for (std::size_t detector = 0; detector < plan_->problem.detectors.size(); ++detector)
    if (!is_read_by_any(*plan_, detector, later))
      group_->forget_detector(detector);
}

void Engine::run(const Sources &sources, const Wishes &wishes, Receiver &receiver) {
  words_.take(); // An earlier run may have failed while it held them.
  if (!plan_->shares_solves) {
    // One source at a time, so that only a few detectors of a montage are held.
    for (std::size_t i = 0; i < sources.size(); ++i) {
      receiver.begin(i);
      if (wishes.sensitivities) {
        prepare_detectors({sources[i]}, receiver);
        receiver.begin_detector(std::nullopt);
      }
      solve_source(*group_, *sources[i], wishes, receiver.guess_for(i), receiver);
      if (i + 1 < sources.size())
        forget_detectors({sources.begin() + std::ptrdiff_t(i) + 1, sources.end()});
    }
    return;
  }

  words_.on_progress = [&](double fraction) { receiver.progress_alone(fraction); };
  if (wishes.sensitivities)
    prepare_detectors(sources, receiver);
  std::vector<double> sizes;
  for (const Source *source : sources)
    sizes.push_back(plan_->support_of(*source).n_cells);
  std::vector<HeldResults> held(sources.size(), {receiver, words_});
  in_turn(
      sizes,
      [&](std::size_t job) {
        words_.hold();
        try {
          solve_source(*group_, *sources[job], wishes, receiver.guess_for(job), held[job]);
        } catch (...) {
          held[job].stop_listening();
          throw;
        }
        held[job].stop_listening();
      },
      [&](std::size_t job, const std::function<void()> &rethrow) {
        receiver.begin(job);
        std::exchange(held[job], {receiver, words_}).hand_over(*plan_, monitor_, rethrow);
      });
}

std::vector<int> share_out(const std::vector<double> &sizes, int n_ranks) {
  std::vector<std::size_t> order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return sizes[a] > sizes[b]; });
  std::vector<double> loads(n_ranks);
  std::vector<int> owners(sizes.size());
  for (const std::size_t job : order) {
    owners[job] = int(std::min_element(loads.begin(), loads.end()) - loads.begin());
    loads[owners[job]] += sizes[job];
  }
  return owners;
}

} // namespace turbid::engine
