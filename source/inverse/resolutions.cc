#include "inverse/resolutions.h"

#include "base/machine.h"
#include "engine/choice.h"
#include "engine/plugin_method.h"

#include <fmt/core.h>

namespace turbid::inverse {
namespace {

using planner::Levels;

/// A fit reads its surrogate some tens of times, each for about this much work at most.
constexpr double low_work = 2;

/// In a ratio of readings of one channel, about this many times less of their error is left.
constexpr double slack_for_ratios = 5;

/// Of a pair's sensitivity, where only ratios count.
constexpr double skipped_for_ratios = 1e-4;

/// The plan for the hardest of the steady problems.
struct Hardest {
  Hardest(const Model &model, const Bands &bands, const Observations &observations,
          std::optional<double> accuracy, const Ranks &ranks)
      : steady(bands, observed_bands(observations).front(), observations.rates.back(),
               observations) {
    // The rest is for the detectors' light, and for the earlier solutions.
    constexpr double share_of_memory = 0.4;
    steady.problem.accuracy = accuracy;
    planner::Request request;
    request.rate = observations.rates.back();
    request.wants_fields = request.wants_errors = request.may_share_solves = false;
    request.free_memory = share_of_memory * memory_at_hand(ranks);
    plan = std::make_shared<const planner::Plan>(engine::method_of(model), steady.problem, request,
                                                 ranks);
  }

  /// That of the weakest channel.
  const Source &source(const Observations &observations) const {
    std::pair<double, std::size_t> weakest{std::numeric_limits<double>::infinity(), 0};
    for (std::size_t source = 0; source < steady.pairs.size(); ++source)
      for (const SteadyProblem::Pair &pair : steady.pairs[source])
        weakest =
            std::min(weakest, {std::abs(observations.channels[pair.channel].values[0]), source});
    return steady.problem.sources[weakest.second];
  }

  planner::Ladder ladder() const { return plan->ladder(nullptr, {}, plan->ranks.size()); }

  SteadyProblem steady;
  std::shared_ptr<const planner::Plan> plan;
};

} // namespace

Forward full_resolution(const Model &model, const Bands &bands, const Observations &observations,
                        const Context &context, bool compares_ratios, bool is_for_fit) {
  std::optional<double> wanted = bands.front().accuracy;
  if (wanted)
    wanted = std::min((compares_ratios ? slack_for_ratios : 1) * *wanted, 0.2);
  const Hardest hardest(model, bands, observations, wanted, context.ranks);
  const auto choose = [&] {
    const Source &source = hardest.source(observations);
    engine::SolveGroup group(hardest.plan, context.ranks, context.monitor);
    return engine::choose(group, source, hardest.plan->support_of(source)).choice;
  };
  if (!hardest.plan->chooses)
    return {model, observations, context, hardest.plan->on({}, choose().resolution)};

  context.monitor.note(
      fmt::format("Choosing a resolution, for an accuracy of {:g} %.", 100 * *wanted));
  const Numbers found = context.recall({*wanted}, [&] {
    const Levels levels = choose().levels;
    return Numbers(levels.begin(), levels.end());
  });
  Levels levels{};
  std::copy_n(found.begin(), std::min(found.size(), levels.size()), levels.begin());
  const planner::Ladder ladder = hardest.ladder();
  if (const Levels stricter = with(levels, planner::tolerance, 1);
      is_for_fit && levels[planner::tolerance] == 0 && !ladder.is_given(planner::tolerance) &&
      ladder.has(stricter))
    levels = stricter;
  Forward forward(model, observations, context, ladder.at(levels));
  forward.resolution.skipped_share = compares_ratios ? skipped_for_ratios : 0;
  return forward;
}

std::vector<Forward> surrogates(const Model &model, const Bands &bands,
                                const Observations &observations, const Context &context) {
  const Problem &problem = bands.front();
  const Hardest hardest(model, bands, observations, problem.accuracy, context.ranks);
  std::vector<Forward> choices;
  const auto is_slow = [&] { return choices.empty() || choices.back().work(bands) > low_work; };
  if (hardest.plan->chooses) {
    const planner::Ladder ladder = hardest.ladder();
    // Differences of readings need a lower tolerance than the readings do.
    const Levels stricter = with(Levels(), planner::tolerance, 1);
    const Levels exact = ladder.has(stricter) ? stricter : Levels();
    for (int level = -2; level >= -4 || (level >= -6 && is_slow()); level -= 2)
      choices.emplace_back(model, observations, context,
                           ladder.at(with(exact, planner::cells, level)));
  } else if (hardest.plan->method.is_general()) {
    Resolution coarser = hardest.plan->given;
    const RectilinearGrid given = grid_of(problem, coarser);
    for (int factor = 2; factor <= 4 && is_slow(); ++factor) {
      coarser.lines = given.every_nth_line(factor, context.ranks.size());
      choices.emplace_back(model, observations, context, coarser);
    }
    if (choices.back().n_cells(problem) == double(given.n_cells()))
      return {};
  }
  for (Forward &choice : choices)
    choice.may_warn = false;
  return {choices.rbegin(), choices.rend()};
}

} // namespace turbid::inverse
