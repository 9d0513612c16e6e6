#include "base/threads.h"
#include "base/version.h"
#include "deal_ii/print_parameters.h"
#include "program/command_line.h"
#include "program/process.h"
#include "simulation/commands.h"
#include "simulation/failure.h"
#include "simulation/text.h"

#include <Trilinos_version.h>
#include <boost/version.hpp>
#include <fmt/core.h>

#include <iostream>

namespace turbid {
namespace {

using Locate = decltype(Study::locate);

enum ExitStatus { done = 0, failed = 1, bad_input = 2 };

std::string version_text() {
  return fmt::format("Turbid {}\ndeal.II {}, Trilinos {}, Boost {}.{}\nVector instructions: {}\n",
                     turbid_version(), DEAL_II_PACKAGE_VERSION, TRILINOS_VERSION_STRING,
                     BOOST_VERSION / 100000, BOOST_VERSION / 100 % 1000, vector_target());
}

void answer(const Ranks &ranks, const std::string &text) {
  on_first_rank(ranks, [&] {
    if (!(std::cout << text << std::flush))
      throw RunError("Cannot write to the standard output.");
  });
}

void execute(const CommandLine &line, const Job &job, Locate &locate) {
  using Action = CommandLine::Action;
  if (line.action == Action::help)
    return answer(job.ranks, usage());
  if (line.action == Action::version)
    return answer(job.ranks, version_text());
  if (line.action == Action::print_parameters)
    return answer(job.ranks, print_parameters(line.format, line.overrides));

  Study study;
  job.ranks.agree_on_errors([&] { study = read_study(line.file, line.overrides); });
  locate = study.locate;
  if (line.action == Action::print_directory)
    return answer(job.ranks, study.output.directory.string() + '\n');

  job.console.note(fmt::format("Turbid {} on {}: {}, {}, {}", turbid_version(), line.file.string(),
                               count_text(job.ranks.size(), "rank"),
                               count_text(n_threads(), "thread"), vector_target()));
  for (const std::string &note : study.notes)
    job.console.note("Note: " + note);
  if (line.action == Action::validate)
    validate_study(study, job);
  else if (line.levels)
    refine_study(study, job, *line.levels, line.resume);
  else
    run_study(study, job, line.resume);
}

/// One rank speaks. If the others have not failed too, they would wait for ever, and are ended.
ExitStatus report_exception(const Job &job, const Locate &locate) {
  const auto [kind, place, cause] = explain_exception(locate);
  const std::string message =
      kind == Failure::Kind::stopped
          ? cause
          : fmt::format("Error{}: {}", place.empty() ? "" : " in " + place, cause);
  const ExitStatus status = kind == Failure::Kind::bad_input ? bad_input : failed;
  if (!job.meeting.have_all_failed()) {
    job.console.error(fmt::format("{} (on rank {})", message, job.ranks.rank()));
    MPI_Abort(job.ranks.communicator(), status);
  }
  if (job.ranks.is_first())
    job.console.error(message);
  return status;
}

int run_program(int argc, char **argv) {
  // MPI needs the number of threads, and an error needs MPI to be printed once.
  CommandLine line;
  std::exception_ptr bad_command_line;
  try {
    line = parse_command_line(argc, argv);
  } catch (...) {
    bad_command_line = std::current_exception();
  }

  const Process process(argv, line.threads);
  const Ranks ranks(MPI_COMM_WORLD);
  Console console(ranks, line.quiet);
  FailureMeeting meeting(ranks);
  const Job job{ranks, console, meeting};
  Locate locate;
  try {
    if (bad_command_line)
      std::rethrow_exception(bad_command_line);
    execute(line, job, locate);
    return done;
  } catch (...) {
    return report_exception(job, locate);
  }
}

} // namespace
} // namespace turbid

int main(int argc, char **argv) {
  return turbid::run_program(argc, argv);
}
