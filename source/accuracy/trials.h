#pragma once

#include "accuracy/grading.h"
#include "accuracy/readings.h"
#include "accuracy/stage.h"

#include <map>

namespace turbid::accuracy {

/// Solves for one source at any levels, each once. All functions but the costs are collective.
class Trials {
public:
  /// All must outlive this.
  /// @param accuracy If unset, level 0 has the model's settings as they are.
  Trials(const RefinableModel &model, const Survey &survey, const Source &source, Grading grading,
         std::optional<double> accuracy, const Ranks &ranks, Monitor &monitor);

  /// Whether the model has these levels.
  bool exists(const Levels &levels) const;
  Cost cost(const Levels &levels) const;
  GridLines lines(int level) const { return grading_.lines(level, ranks_.size()); }
  double step_division(int level) const;
  std::shared_ptr<const RefinableModel> model_at(const Levels &levels) const;

  bool has_solved(const Levels &levels) const { return readings_.count(levels) > 0; }
  std::size_t count() const { return readings_.size(); }
  /// @param is_candidate Whether it may be the final solve, and so becomes the `candidate`.
  const Readings &readings(const Levels &levels, bool is_candidate = false);

  std::shared_ptr<Stage> set_up(const Levels &levels, GridLines lines) const;

  /// A trial with its light, to spare solving it again. Its messages are still held.
  struct Trial {
    Levels levels{};
    std::shared_ptr<Stage> stage;
    std::unique_ptr<Solution> solution; ///< unless the problem is transient
  };
  Trial candidate;

  /// A stage that an earlier source has left, with what it keeps for sensitivities.
  std::function<std::shared_ptr<Stage>(const Levels &, const GridLines &)> find_stage;

  const RefinableModel &model;
  const Survey &survey;
  const ReadingList list;

private:
  const Source &source_;
  std::optional<double> accuracy_;
  Ranks ranks_;
  Monitor &monitor_;
  Grading grading_;
  std::map<Levels, Readings> readings_;
  mutable std::map<Levels, Cost> costs_;
};

} // namespace turbid::accuracy
