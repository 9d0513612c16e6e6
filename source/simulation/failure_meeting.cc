#include "simulation/failure_meeting.h"

#include "base/stopwatch.h"

#include <algorithm>
#include <thread>

namespace turbid {

FailureMeeting::FailureMeeting(const Ranks &ranks) : rank_(ranks.rank()) {
  MPI_Comm_dup(ranks.communicator(), &own_);
}

FailureMeeting::~FailureMeeting() {
  if (!is_alone_)
    MPI_Comm_free(&own_);
}

bool FailureMeeting::have_all_failed() {
  if (is_alone_)
    return false;
  // Lower ranks give up sooner, so that the first to speak ends the job before the next does.
  const double patience = 3 + 0.5 * std::min(rank_, 20);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(own_, &request);
  for (const Stopwatch watch; watch.seconds() < patience;) {
    int has_met = 0;
    MPI_Test(&request, &has_met, MPI_STATUS_IGNORE);
    if (has_met != 0)
      return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  is_alone_ = true;
  return false;
}

} // namespace turbid
