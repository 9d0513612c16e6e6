#include "inverse/resolutions.h"

#include "accuracy/search_report.h"
#include "base/machine.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

namespace turbid::inverse {
namespace {

using accuracy::RefinableModel;

/// A fit reads the low resolution some tens of times, each for about so many seconds at most.
constexpr double low_work = 2;
constexpr int fewest_cells = 6;

/// In a ratio of readings of one channel, about this many times less of their error is left.
constexpr double slack_for_ratios = 5;

/// The hardest of the steady problems, and grids for it.
struct Hardest {
  Hardest(const Bands &bands, const Observations &observations, const Ranks &ranks)
      : steady(bands, observed_bands(observations).front(), observations.rates.back(),
               observations) {
    accuracy::Purpose purpose = accuracy::Purpose::whole_problem(steady.problem);
    purpose.has_fields = false;
    ranks.agree_on_errors([&] { grading.emplace(survey.emplace(steady.problem), purpose); });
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

  const SteadyProblem steady;
  std::optional<accuracy::Survey> survey;
  std::optional<accuracy::Grading> grading;
};

GridLines thinned(const RectilinearGrid &grid, int factor, int n_ranks) {
  GridLines lines;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const int n = grid.cells()[axis];
    const int fewest = std::max(fewest_cells, axis == grid.layer_axis() ? n_ranks : 1);
    const int step = std::max(1, std::min(factor, n / fewest));
    for (int i = 0; i < n; i += step)
      lines[axis].push_back(grid.node(axis, i));
    lines[axis].push_back(grid.size()[axis]);
  }
  return lines;
}

} // namespace

Forward full_resolution(const Model &model, const Bands &bands, const Observations &observations,
                        const Context &context, bool compares_ratios, bool is_for_fit) {
  const auto *const built_in = dynamic_cast<const RefinableModel *>(&model);
  if (built_in == nullptr || !built_in->chooses(bands.front()))
    return {model, observations, context};
  const double wanted =
      std::min((compares_ratios ? slack_for_ratios : 1) * *bands.front().accuracy, 0.2);
  const Hardest hardest(bands, observations, context.ranks);
  const auto tried = compares_ratios ? built_in->thrifty() : built_in->shared_from_this();
  accuracy::Trials trials(*tried, *hardest.survey, hardest.source(observations), *hardest.grading,
                          wanted, context.ranks, context.monitor);
  context.monitor.note(
      fmt::format("Choosing a resolution, for an accuracy of {:g} %.", 100 * wanted));
  const Numbers found = context.recall({wanted}, [&] {
    // The rest is for the detectors' light, and for the earlier solutions.
    constexpr double share_of_memory = 0.3;
    accuracy::Search search(trials, {wanted, share_of_memory * memory_at_hand(context.ranks)});
    if (!search.run())
      throw InputError("Accuracy", "Even the coarsest grids do not fit in the memory at hand. Use "
                                   "fewer directions, or more machines with mpirun.");
    accuracy::report_search(search, trials, wanted, context.monitor);
    return Numbers(search.levels().begin(), search.levels().end());
  });
  accuracy::Levels levels{};
  std::copy_n(found.begin(), std::min(found.size(), levels.size()), levels.begin());
  if (is_for_fit && levels[accuracy::tolerance] == 0 && !built_in->is_given(accuracy::tolerance) &&
      trials.exists(accuracy::with(levels, accuracy::tolerance, 1)))
    levels[accuracy::tolerance] = 1;
  return {*trials.model_at(levels), trials.lines(levels[accuracy::cells]), observations, context};
}

std::vector<Forward> low_resolutions(const Model &model, const Bands &bands,
                                     const Observations &observations, const Context &context) {
  const auto *const built_in = dynamic_cast<const RefinableModel *>(&model);
  std::vector<Forward> choices;
  if (built_in == nullptr)
    return choices;
  const Problem &problem = bands.front();
  const auto is_slow = [&] { return choices.empty() || choices.back().work(bands) > low_work; };
  if (built_in->chooses(problem)) {
    const Hardest hardest(bands, observations, context.ranks);
    // Differences of readings need a lower tolerance than the readings do.
    const auto exact = built_in->thrifty()->refined(
        *hardest.survey, accuracy::with({}, accuracy::tolerance, 1), problem.accuracy);
    for (int level = -2; level >= -4 || (level >= -6 && is_slow()); level -= 2)
      choices.emplace_back(exact ? *exact : *built_in,
                           hardest.grading->lines(level, context.ranks.size()), observations,
                           context);
  } else {
    const RectilinearGrid given = built_in->given_grid(problem);
    for (int factor = 2; factor <= 4 && is_slow(); ++factor)
      choices.emplace_back(*built_in, thinned(given, factor, context.ranks.size()), observations,
                           context);
    if (choices.back().n_cells(problem) == double(given.n_cells()))
      return {};
  }
  for (Forward &choice : choices)
    choice.may_warn = false;
  return {choices.rbegin(), choices.rend()};
}

} // namespace turbid::inverse
