#pragma once

#include <turbid/problem/model.h>

namespace turbid {

/// A Solver that can start from the light of a similar problem, on the same cells and ranks.
class WarmStart {
public:
  virtual ~WarmStart() = default;

  /// @param guess If set, what an earlier call has left there. It becomes this solution.
  virtual std::unique_ptr<Solution> solve_from(const Source &source,
                                               std::optional<std::vector<double>> &guess) = 0;
};

} // namespace turbid
