#include "planner/trials.h"

#include "regimes/resolved_model.h"

namespace turbid::planner {

Cost cost_of_readings(const Method &method, const Problem &problem, const Source &source,
                      const ReadingList &list, const Resolution &resolution) {
  Cost cost = cost_of(method, problem, resolution);
  double n_solves = list.extras.times_of_flight ? 3.5 : 1;
  for (const Detector &detector : problem.detectors)
    n_solves += list.extras.path_lengths && detector.reads(source) ? 0.7 : 0;
  cost.work *= n_solves;
  cost.memory += list.extras.times_of_flight ? cost.state_memory : 0;
  if (list.extras.path_lengths)
    cost.memory += cost.pair_memory + n_kept_detectors(problem) * cost.importance_memory;
  return cost;
}

/// A reduced model's errors are erratic, and it costs as much as long steps do.
Resolution Trials::at(const Levels &levels) const {
  Resolution resolution = ladder.at(levels);
  resolution.reduces_pulses = false;
  return resolution;
}

Cost Trials::cost(const Levels &levels) const {
  const auto [place, is_new] = costs_.try_emplace(levels);
  if (is_new)
    place->second =
        cost_of_readings(ladder.method, ladder.survey.problem, source, list, at(levels));
  return place->second;
}

const Readings &Trials::readings(const Levels &levels, bool is_candidate) {
  if (!has_solved(levels))
    readings_.emplace(levels, solve_(at(levels), cost(levels), is_candidate));
  return readings_[levels];
}

} // namespace turbid::planner
