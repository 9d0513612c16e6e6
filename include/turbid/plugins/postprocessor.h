#pragma once

#include <turbid/problem/problem.h>
#include <turbid/problem/solution.h>

#include <mpi.h>

#include <string>
#include <vector>

namespace turbid {

/// A named result. It becomes a row of postprocessors.csv.
struct Quantity {
  std::string name;
  Complex value;
};

/// Works out further results from the light of any model.
class Postprocessor {
public:
  virtual ~Postprocessor() = default;

  /// Called for each model and source, and in a transient run at each snapshot. Collective: a rank
  /// asks the solution about its own Slab, and all ranks return the same quantities.
  virtual std::vector<Quantity> evaluate(const Problem &problem, const Solution &solution,
                                         MPI_Comm communicator) const = 0;
};

} // namespace turbid
