#pragma once

#include <deal.II/base/mpi.h>

#include <optional>

namespace turbid {

/// Starts MPI and the libraries, and undoes what they do to the process. They end with this object.
class Process {
public:
  /// @param threads For each rank. Without it, the ranks of a machine share what it gives them.
  Process(char **argv, std::optional<int> threads);

private:
  std::optional<dealii::Utilities::MPI::MPI_InitFinalize> mpi_;
};

} // namespace turbid
