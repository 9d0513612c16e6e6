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
  if (!has_solved(levels)) {
    const auto t0 = std::clock(); // TRACE
    if (std::getenv("LINES")) { for (int v : {-8, -6, -4, -2, 0}) { const Levels l{v}; std::printf("\nT %d w %.1f mix %.4f", v, cost(l).work, ladder.mixing(source, v)); for (auto &a : at(l).lines) { std::printf("\nT %zu: ", a.size()); if (v == -4) for (double x : a) std::printf("%.3g ", x); } } std::fflush(stdout); _exit(0); } // TRACE
    readings_.emplace(levels, solve_(at(levels), cost(levels), is_candidate));
    if (const char *e = std::getenv("TR")) { // TRACE
      const Resolution r = at(levels); // TRACE
      std::printf("T %3d %d %d %d %d | %zux%zux%zu %dx%d L%d | w %.2f cpu %.2f mix %.4f |", levels[0], levels[1], levels[2], levels[3], levels[4], r.lines[0].size()-1, r.lines[1].size()-1, r.lines[2].size()-1 < 9999 ? r.lines[2].size()-1 : 1, r.azimuthal_divisions, r.polar_divisions, r.scattering_degree, cost(levels).work, double(std::clock() - t0) / CLOCKS_PER_SEC, ladder.mixing(source, levels[0])); // TRACE
      for (char *p = const_cast<char *>(e); *p;) std::printf(" %.5g", std::abs(readings_[levels].at(std::strtoul(p, &p, 10)))); // TRACE
      std::printf("\n"); std::fflush(stdout); // TRACE
    } // TRACE
  }
  return readings_[levels];
}

} // namespace turbid::planner
