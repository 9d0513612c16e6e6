#pragma once

#include "base/ranks.h"

#include <turbid/base/errors.h>

namespace turbid {

/// From now on SIGINT, SIGTERM and SIGUSR1 ask the run to stop. A further one, more than a second
/// after the first, ends the process at once. SIGHUP only ever asks, and under nohup does nothing.
void catch_stop_signals();

/// Whether this process has been asked to stop.
bool has_stop_signal();

/// For a host that keeps its own signal handlers: catch_stop_signals() then does nothing, and
/// has_stop_signal() asks the function. An empty one undoes this.
void leave_signals_to_host(std::function<bool()> wants_stop);

/// Ends a run that has saved what it could.
class Stopped : public RunError {
public:
  Stopped() : RunError("Stopped by a signal. The same command with --resume continues the run.") {}
};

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
  MPI_Comm own_; ///< since the others may be in mid-exchange
  Ranks ranks_;
  bool is_alone_ = false;
};

} // namespace turbid
