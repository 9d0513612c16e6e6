#pragma once

#include "base/ranks.h"

namespace turbid {

/// Tells a failure of all ranks, after which they can still work together, from one that leaves
/// the others waiting.
class FailureMeeting {
public:
  /// Collective.
  explicit FailureMeeting(const Ranks &ranks);
  FailureMeeting(const FailureMeeting &) = delete;
  ~FailureMeeting();

  /// A rank that has caught an error waits here for a few seconds. If the others do not come, it
  /// must not communicate again.
  bool have_all_failed();

private:
  MPI_Comm own_ = MPI_COMM_NULL; ///< since the others may be in mid-exchange
  int rank_;
  bool is_alone_ = false;
};

} // namespace turbid
