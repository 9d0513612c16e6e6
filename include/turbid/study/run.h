#pragma once

#include <turbid/base/errors.h>
#include <turbid/study/results.h>

// These functions are collective, and only the first rank's monitor hears them. All ranks throw the
// same InputError or RunError, unless one throws a LoneError. A process makes one call at a time.
namespace turbid {

struct RunOptions {
  /// Continue from the checkpoint in the output directory.
  bool resume = false;

  /// Run on so many grids, each with half the spacing, and tabulate the convergence.
  int levels = 1;

  /// Whether the results keep the sensitivities that the study asks for. They take memory.
  bool keeps_sensitivities = true;

  /// Whether each file is on the disk before the next is begun, so that the run survives a power
  /// cut. That is most of a small run's time.
  bool is_durable = true;

  /// Whether SIGINT, SIGTERM, SIGUSR1 and SIGHUP stop the run. The earlier handlers return at its
  /// end, unless a signal has come: batch systems repeat theirs.
  bool catches_signals = false;

  /// Each rank asks this at every iteration and time step, and up to ten times a second between, on
  /// the calling thread. If one says so, the run stops.
  std::function<bool()> wants_stop = {};

  /// If set, it shows the progress in place of the monitor's notes: a line with a bar, which
  /// replaces the one before. An empty line takes it away.
  std::function<void(const std::string &line)> show_bar = {};
};

/// Ends a run that has saved what it could.
class Stopped : public RunError {
public:
  Stopped() : RunError("Stopped by a signal. The same command with --resume continues the run.") {}
};

/// A failure of this rank alone. The others wait for it, so the host must end the job.
class LoneError : public RunError {
public:
  LoneError(const std::string &message, bool is_bad_input)
      : RunError(message), is_bad_input(is_bad_input) {}

  bool is_bad_input;
};

/// Every check of a run, and all that the models can say beforehand. Solves and writes nothing.
/// Of the options, it heeds only those that show the progress and that stop it.
void validate(const Study &study, MPI_Comm communicator, Monitor &monitor,
              const RunOptions &options = {});

/// Solves the study, and writes its output directory.
RunResults run(const Study &study, MPI_Comm communicator, Monitor &monitor,
               const RunOptions &options = {});

/// As the program and log.txt give it, such as "Error in head.prm:12: Time/End: ...".
std::string error_text(const std::exception &error);

} // namespace turbid
