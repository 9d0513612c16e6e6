#pragma once

#include "analysis/record.h"
#include "input/study.h"

namespace turbid {

/// What a run has found so far.
struct StudyResults {
  explicit StudyResults(const Study &study) : study(study), by_problem(study.n_problems()) {}

  /// Empty until the band has begun.
  const Results &of(const Band &band) const { return by_problem[band.problem]; }
  const Problem &problem(const Band &band) const { return study.problem_at(band.problem); }

  /// What the names of a problem's files begin with.
  std::string prefix(std::size_t problem) const {
    return study.bands.size() > 1 ? study.band_of(problem).label() + '.' : "";
  }

  bool has_floors() const;
  std::size_t n_begun() const;

  /// Each once, and with its band if not all have it.
  std::vector<std::string> warnings() const;

  const Study &study;
  std::vector<Results> by_problem;
};

} // namespace turbid
