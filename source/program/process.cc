#include "program/process.h"

#include "base/interruption.h"
#include "base/machine.h"
#include "base/process_setup.h"
#include "base/threads.h"
#include "hdf5/hdf5_file.h"

#include <deal.II/base/multithread_info.h>

#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <string_view>
#include <tuple>

namespace turbid {
namespace {

/// A file would otherwise get the number of a closed stream, and with it the messages. Writes to
/// the stand-in still fail.
void occupy_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    if (fcntl(stream, F_GETFD) < 0)
      open("/dev/null", O_RDONLY);
}

/// PETSc, which deal.II starts, resets SIGHUP and so undoes nohup. While this lives the signal is
/// held back, and then it means what it did before.
class KeptHangUp {
public:
  KeptHangUp() {
    sigset_t hang_up;
    sigemptyset(&hang_up);
    sigaddset(&hang_up, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &hang_up, &mask_);
    sigaction(SIGHUP, nullptr, &action_);
  }
  KeptHangUp(const KeptHangUp &) = delete;
  ~KeptHangUp() {
    sigaction(SIGHUP, &action_, nullptr);
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
  }

private:
  sigset_t mask_{};
  struct sigaction action_ {};
};

volatile std::sig_atomic_t is_first_rank = 1;

/// Until a run opens its directory and takes the signals over, there is nothing to save.
void end_at_once(int /*signal*/) {
  constexpr std::string_view message =
      "Stopped by a signal before anything was written. The same command starts again.\n";
  if (is_first_rank != 0)
    std::ignore = write(STDERR_FILENO, message.data(), message.size());
  _exit(1);
}

} // namespace

Process::Process(char **argv, std::optional<int> threads) {
  occupy_closed_streams();
  Hdf5File::start_library_without_shutdown();
  keep_lone_process_offline();
  {
    const KeptHangUp hang_up;
    int no_arguments = 1; // PETSc would act on some of them.
    mpi_.emplace(no_arguments, argv, threads ? *threads : dealii::numbers::invalid_unsigned_int);
  }
  is_first_rank = dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0 ? 1 : 0;
  set_stop_signal_handler(end_at_once);
  settle_allocator();
  set_blas_threads(1);
  // A closed pipe or a limit on file size is to fail a write, not to kill the run.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  // deal.II divides all the machine's cores among the ranks, however few of them are ours.
  const int share = share_of_cores(Ranks(MPI_COMM_WORLD));
  if (!threads && share < n_threads())
    dealii::MultithreadInfo::set_thread_limit(share);
}

} // namespace turbid
