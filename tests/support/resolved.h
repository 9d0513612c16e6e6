#pragma once

#include "planner/plan.h"
#include "regimes/resolved_model.h"

#include <turbid/problem/model.h>

namespace turbid {

/// A built-in model as the engine sees it, for tests that look at the light in its own cells.
class Resolved {
public:
  /// The problem must outlive this.
  Resolved(const Model &model, const Problem &problem)
      : method_(model.method()),
        discretizer({*method_, problem, {0, problem.angular_frequency()}, Ranks(MPI_COMM_WORLD)},
                    nullptr) {}

  /// With the model's own settings.
  std::shared_ptr<const ResolvedModel> model() {
    const Surroundings &around = discretizer.surroundings;
    return discretizer.at(
        planner::Plan(method_, around.problem, planner::Request::of_a_host(), around.ranks).given);
  }

  SystemSolution solve(const Source &source) {
    return model()->solve(discretizer.surroundings.rate, {source});
  }

private:
  std::shared_ptr<const Method> method_;

public:
  Discretizer discretizer;
};

} // namespace turbid
