#include "simulation/job.h"

#include "base/failure.h"
#include "base/interruption.h"
#include "base/threads.h"
#include "base/version.h"
#include "output/durability.h"
#include "parameters/words.h"

#include <fmt/core.h>

#include <optional>

namespace turbid {
namespace {

/// If the other ranks have not failed too, they would wait for ever.
template <typename Error>
[[noreturn]] void end_job(const Job &job, const Error &error) {
  job.console.end_progress();
  job.console.log(error_text(error));
  if (job.meeting.have_all_failed())
    throw error;
  std::string message = fmt::format("{} (on rank {})", error.what(), job.ranks.rank());
  constexpr bool is_bad_input = std::is_same_v<Error, InputError>;
  if constexpr (is_bad_input)
    message.insert(0, error.place() + ": ");
  throw LoneError(message, is_bad_input);
}

} // namespace

std::string error_text(const std::exception &error) {
  if (dynamic_cast<const Stopped *>(&error) != nullptr)
    return error.what();
  const auto *const input = dynamic_cast<const InputError *>(&error);
  const bool has_place = input != nullptr && !input->place().empty();
  return fmt::format("Error{}: {}", has_place ? " in " + input->place() : "", error.what());
}

void as_job(const Study &study, MPI_Comm communicator, Monitor &monitor, const RunOptions &options,
            const std::function<void(const Job &)> &work) {
  const Ranks ranks(communicator);
  Console console(ranks, monitor, options.show_bar);
  FailureMeeting meeting(ranks);
  const Job job{ranks, console, meeting};
  const StopRequests requests(options.wants_stop);
  std::optional<Interruptible> alone;
  if (ranks.size() == 1)
    alone.emplace();
  keep_files_durable(options.is_durable);
  try {
    try {
      work(job);
    } catch (...) {
      rethrow_as_own_error();
    }
  } catch (const InputError &error) {
    end_job(job, study.locate ? InputError(study.locate(error.place()), error.what()) : error);
  } catch (const Interruption &) {
    end_job(job, Stopped());
  } catch (const RunError &error) {
    end_job(job, error);
  }
}

void introduce(const Study &study, const Job &job) {
  job.console.note(fmt::format(
      "Turbid {}{}: {}, {}, {}", turbid_version(), study.file.empty() ? "" : " on " + study.file,
      count_text(job.ranks.size(), "rank"), count_text(n_threads(), "thread"), vector_target()));
  for (const std::string &note : study.notes)
    job.console.note("Note: " + note);
}

} // namespace turbid
