#pragma once

#include "planner/ladder.h"
#include "regimes/readings.h"

namespace turbid::planner {

/// How many detectors' lights are kept, to serve further sources.
inline double n_kept_detectors(const Problem &problem) {
  return problem.sources.size() > 1 ? double(problem.detectors.size()) : 1;
}

/// Of all the solves that one source's readings take at a resolution.
Cost cost_of_readings(const Method &method, const Problem &problem, const Source &source,
                      const ReadingList &list, const Resolution &resolution);

/// The readings of one source at any levels, each found once.
class Trials {
public:
  /// Collective.
  /// @param is_candidate Whether it may be the final solve, and is worth keeping.
  using Solve = std::function<Readings(const Resolution &, const Cost &, bool is_candidate)>;

  /// The source and the list must outlive this.
  Trials(Ladder ladder, const Source &source, const ReadingList &list, Solve solve)
      : ladder(std::move(ladder)), source(source), list(list), solve_(std::move(solve)) {}

  Cost cost(const Levels &levels) const;
  bool has_solved(const Levels &levels) const { return readings_.count(levels) > 0; }
  std::size_t count() const { return readings_.size(); }

  /// Collective.
  const Readings &readings(const Levels &levels, bool is_candidate = false);

  const Ladder ladder;
  const Source &source;
  const ReadingList &list;

private:
  Resolution at(const Levels &levels) const;

  Solve solve_;
  std::map<Levels, Readings> readings_;
  mutable std::map<Levels, Cost> costs_;
};

} // namespace turbid::planner
