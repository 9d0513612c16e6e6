#pragma once

#include "numerics/method.h"
#include "planner/grading.h"
#include "planner/levels.h"

#include <map>

namespace turbid::planner {

/// A model's resolutions for one purpose, from coarse to fine in each cause of error.
class Ladder {
public:
  /// The method and the survey must outlive this.
  /// @param first Says what the level 0 is to suit.
  /// @param base Has what all levels share: the window, and how pulses and pairs are solved.
  Ladder(const Method &method, const Survey &survey, Grading grading, Refinement first,
         Resolution base, int n_ranks);

  bool has(const Levels &levels) const;
  /// It must have them.
  Resolution at(const Levels &levels) const;

  /// See Relevance::mixing.
  double mixing(const Source &source, int level) const {
    return grading_.mixing(source, at(with({}, cells, level)).lines);
  }

  /// Whether a cause can spoil a reading; and whether the user has fixed it.
  bool depends_on(Cause cause) const;
  bool is_given(Cause cause) const;
  /// Among the directions, the degree and the steps.
  bool has_settings_to_choose() const;

  /// Those along which cells are refined.
  int n_graded_axes() const;

  const Method &method;
  const Survey &survey;

private:
  std::optional<Resolution> settings_at(const Levels &levels) const;

  Grading grading_;
  Refinement first_;
  Resolution base_;
  int n_ranks_;
  mutable std::map<int, GridLines> lines_;
};

} // namespace turbid::planner
