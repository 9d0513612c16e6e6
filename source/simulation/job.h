#pragma once

#include "simulation/console.h"
#include "simulation/failure_meeting.h"

#include <turbid/study/run.h>

namespace turbid {

/// The process that a study runs in.
struct Job {
  Ranks ranks;
  Console &console;
  FailureMeeting &meeting;
};

/// Does work on a study as turbid::run() promises: with its console, its ways to stop and its
/// errors. Collective.
void as_job(const Study &study, MPI_Comm communicator, Monitor &monitor, const RunOptions &options,
            const std::function<void(const Job &)> &work);

/// The version, the machine, and the notes on the input.
void introduce(const Study &study, const Job &job);

} // namespace turbid
