#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

namespace turbid {

/// Takes the state of a run to a checkpoint, or brings it back. All calls are collective, and are
/// made in the same order for saving and for loading.
class StateArchive {
public:
  virtual ~StateArchive() = default;

  virtual bool is_loading() const = 0;

  /// Numbers that are the same on every rank. Loading resizes the vector.
  virtual void values(const std::string &name, std::vector<double> &values) = 0;

  /// Records of one size, spread over the ranks. Joined in the order of the ranks, they must form
  /// a sequence that does not depend on the number of ranks or on the processor.
  /// @param transfer Fills the buffer with a record of this rank or, when loading, takes it.
  virtual void records(const std::string &name, std::size_t n_local_records,
                       std::size_t record_size,
                       const std::function<void(std::size_t record, double *buffer)> &transfer) = 0;
};

} // namespace turbid
