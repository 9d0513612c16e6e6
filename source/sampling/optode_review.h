#pragma once

#include <turbid/problem/problem.h>

#include <string>
#include <vector>

namespace turbid {

/// What is valid in the placing of sources and detectors, but may not be meant.
struct OptodeReview {
  /// The problem must have passed its check().
  explicit OptodeReview(const Problem &problem);

  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

} // namespace turbid
