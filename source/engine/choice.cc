#include "engine/choice.h"

#include "analysis/sample.h"
#include "planner/search_report.h"
#include "regimes/pulses.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

namespace turbid::engine {
namespace {

/// The rest is for the fields, and for what the estimates miss.
constexpr double share_of_memory = 0.7;

/// A trial of more work, which takes some seconds, is announced.
constexpr double work_worth_a_note = 10;

/// Solves a source at any resolution, in silence, and keeps the one that may be the last.
class TrialSolver {
public:
  TrialSolver(SolveGroup &group, const Source &source)
      : group_(group), plan_(group.plan()), list_(plan_.readings), source_(source) {
    // How far a trial has come says nothing of the search, but the listener may want to stop.
    group.monitor().on_progress = [&relay = group.monitor()](double) {
      relay.listener->progress(0);
    };
  }
  TrialSolver(const TrialSolver &) = delete;
  ~TrialSolver() {
    group_.monitor().on_progress = {};
    group_.monitor().take();
  }

  Readings solve(const Resolution &resolution, const Cost &cost, bool is_candidate) {
    Relay &relay = group_.monitor();
    if (cost.work > work_worth_a_note)
      relay.note(fmt::format("Trying {}, in about {:.2g} GB.",
                             planner::describe(plan_.method, plan_.problem, resolution),
                             cost.memory / 1e9));
    if (is_candidate)
      candidate.reset();
    relay.hold();
    relay.progress(0);
    const std::shared_ptr<const ResolvedModel> model = group_.at(resolution);
    Readings readings;
    if (plan_.problem.regime == Regime::transient) {
      follow_pulse(*model, readings);
      relay.take();
      return readings;
    }
    auto light =
        std::make_unique<SteadyLight>(group_, source_, model, model->solve(plan_.rate, {source_}));
    read(*light, readings);
    if (Relay::Messages said = relay.take(); is_candidate)
      std::tie(candidate, messages) = std::pair(std::move(light), std::move(said));
    return readings;
  }

  std::unique_ptr<SteadyLight> candidate;
  Relay::Messages messages; ///< its own

private:
  void follow_pulse(const ResolvedModel &model, Readings &readings) const {
    const std::unique_ptr<SampledEvolution> pulse = start_pulse(model, source_);
    const LightCone cone = group_.light_cone(model, source_);
    std::size_t row = 0;
    step_through_outputs(
        *pulse, plan_.problem, 0, [&] { group_.monitor().progress(0); },
        [&](const OutputTime &when) {
          list_.read(row, pulse->solution(when.time), readings);
          for (std::size_t i = 0; i < list_.first_region(); ++i)
            if (cone.is_dark(i, when.time))
              readings[row * list_.per_time() + i] = 0;
          ++row;
        });
  }

  void read(const SteadyLight &light, Readings &readings) const {
    list_.read(0, light.solution.light(), readings);
    if (list_.extras.times_of_flight)
      list_.put(light.times_of_flight(), readings);
    for (std::size_t i = 0; list_.extras.path_lengths && i < plan_.problem.detectors.size(); ++i) {
      if (!plan_.problem.detectors[i].reads(source_) || !light.model->sampled().reads(i))
        continue;
      const Sensitivity &pieces = light.known_derivatives[i] =
          *group_.derivatives_by_piece(light, i);
      const PathLengths paths =
          mean_path_lengths(pieces.absorption_by_region, readings[list_.first_detector() + i]);
      std::copy(paths.begin(), paths.end(), &readings[list_.first_path_of(i)]);
    }
  }

  SolveGroup &group_;
  const planner::Plan &plan_;
  const ReadingList &list_;
  const Source &source_;
};

Findings choose_all(planner::Search &search, const planner::Trials &trials, TrialSolver &solver,
                    SolveGroup &group) {
  const planner::Plan &plan = group.plan();
  try {
    if (!search.choose_all(*plan.problem.accuracy))
      throw InputError("Accuracy", "Even the coarsest grids do not fit in the memory at hand. Use "
                                   "fewer directions, or more machines with mpirun.");
  } catch (const RunError &) {
    // The history of that solve shows why it failed.
    Relay::replay(group.monitor().take(), group.monitor());
    throw;
  }
  report_search(search, trials, *plan.problem.accuracy, group.monitor());
  const Resolution chosen = plan.final(trials.ladder, search.levels());
  Findings found{{chosen, search.levels(), search.estimate().result(false)}};
  if (solver.candidate && solver.candidate->model->resolution == chosen) {
    Relay::replay(solver.messages, group.monitor());
    found.light = std::move(solver.candidate);
  }
  return found;
}

Choice choose_for_given_cells(planner::Search &search, const planner::Trials &trials,
                              SolveGroup &group) {
  const planner::Plan &plan = group.plan();
  const auto cost = [&](const planner::Levels &levels) {
    return planner::cost_of_readings(plan.method, plan.problem, trials.source, plan.readings,
                                     plan.final(trials.ladder, levels));
  };
  Choice choice{plan.final(trials.ladder, {})};
  try {
    if (!search.choose_settings(cost))
      return choice;
    choice.resolution = plan.final(trials.ladder, search.levels());
    if (search.levels() != with({}, planner::cells, search.levels()[planner::cells]))
      group.monitor().note(fmt::format(
          "Chose {}.", planner::describe(plan.method, plan.problem, choice.resolution)));
    if (plan.request.wants_errors) {
      search.find_limits();
      choice.estimate = search.estimate().result(true);
    }
  } catch (const RunError &) {
    // The user's own solve may still converge.
    group.monitor().take();
    group.monitor().warn(fmt::format("The errors are unknown, since a trial solve ran out of "
                                     "iterations. Raise {}/Maximum iterations.",
                                     plan.method.section));
  }
  return choice;
}

} // namespace

Findings search(SolveGroup &group, const Source &source, const planner::Support &support) {
  const planner::Plan &plan = group.plan();
  TrialSolver solver(group, source);
  std::optional<planner::Trials> trials;
  group.ranks().agree_on_errors([&] {
    trials.emplace(plan.ladder(&source, support, group.ranks().size()), source, plan.readings,
                   [&](const auto &...asked) { return solver.solve(asked...); });
  });
  planner::Search search(*trials, share_of_memory * plan.free_memory * group.ranks().size() /
                                      plan.ranks.size());
  if (plan.chooses)
    return choose_all(search, *trials, solver, group);

  const std::shared_ptr<const ResolvedModel> set_up = group.discretizer().last;
  Findings found{choose_for_given_cells(search, *trials, group)};
  group.forget_trials();
  group.discretizer().last = set_up;
  return found;
}

Findings choose(SolveGroup &group, const Source &source, const planner::Support &support) {
  const planner::Plan &plan = group.plan();
  if (!plan.chooses &&
      (!plan.method.is_general() || plan.request.fixed || plan.request.takes_steps))
    return {{plan.on(support, plan.given)}};
  return search(group, source, support);
}

} // namespace turbid::engine
