#include "simulation/console.h"

#include "output/gather.h"
#include "simulation/text.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <unistd.h>

#include <cstdio>

namespace turbid {
namespace {

/// A closed terminal or pipe is no reason to give up a run, so the result is ignored.
void print_now(std::FILE *stream, const std::string &text) {
  std::fputs(text.c_str(), stream);
  std::fflush(stream);
}

} // namespace

Screen Screen::of_process() {
  return {[](const std::string &text) { print_now(stdout, text); },
          [](const std::string &text) { print_now(stderr, "Warning: " + text + '\n'); },
          [](double) {},
          // mpirun gives every rank a pseudo-terminal, wherever its own output goes.
          isatty(STDOUT_FILENO) != 0 && isatty(STDERR_FILENO) != 0};
}

Console::Console(const Ranks &ranks, bool is_quiet, Screen screen)
    : ranks_(ranks), is_quiet_(is_quiet), screen_(std::move(screen)) {}

void Console::note(const std::string &text) {
  if (!ranks_.is_first())
    return;
  clear_bar();
  if (!is_quiet_)
    screen_.print(text + '\n');
  log(text);
}

void Console::warn(const std::string &text) {
  if (!ranks_.is_first() || !warnings_.insert(text).second)
    return;
  clear_bar();
  screen_.warn(text);
  log("Warning: " + text);
}

void Console::error(const std::string &text) {
  clear_bar();
  print_now(stderr, text + '\n');
  log(text);
}

void Console::progress(double fraction) {
  constexpr int bar_width = 30;
  if (!ranks_.is_first() || !(fraction >= 0 && fraction < 1))
    return;
  screen_.progress(fraction);
  if (!progress_) {
    progress_ = Progress();
    progress_->first_fraction = fraction;
  }
  Progress &task = *progress_;
  const bool wants_bar = screen_.is_terminal && !is_quiet_ && task.since_bar.seconds() > 0.2;
  const bool wants_line =
      task.since_line.seconds() > (int(10 * fraction) > task.logged_tenth ? 1 : 600);
  if (fraction <= task.first_fraction || !(wants_bar || wants_line))
    return;

  const double elapsed = task.since_start.seconds();
  const std::string status =
      fmt::format("{:3} %, {} so far, about {} left", int(100 * fraction), duration_text(elapsed),
                  duration_text(elapsed * (1 - fraction) / (fraction - task.first_fraction)));
  if (wants_line) {
    task.logged_tenth = int(10 * fraction);
    task.since_line.restart();
    if (screen_.is_terminal)
      log("  " + status);
    else
      note("  " + status);
  }
  if (wants_bar) {
    task.since_bar.restart();
    shows_bar_ = true;
    screen_.print(fmt::format("\r  [{:<{}}] {}\033[K", std::string(int(bar_width * fraction), '#'),
                              bar_width, status));
  }
}

void Console::end_progress() {
  clear_bar();
  progress_.reset();
}

void Console::clear_bar() {
  if (shows_bar_)
    screen_.print("\r\033[K");
  shows_bar_ = false;
}

void Console::log(const std::string &line) {
  unlogged_ += line + '\n';
  if (!log_)
    return;
  // Only this rank is here, so the error must wait until all can hear of it.
  try {
    log_->append(unlogged_);
  } catch (const RunError &) {
    log_failure_ = std::current_exception();
  }
  unlogged_.clear();
}

void Console::open_log(const std::filesystem::path &path) {
  on_first_rank(ranks_, [&] {
    log_.emplace(path, File::Mode::append).append(unlogged_);
    unlogged_.clear();
  });
}

void Console::check_log() const {
  ranks_.agree_on_errors([&] {
    if (log_failure_)
      std::rethrow_exception(log_failure_);
    if (log_)
      log_->sync();
  });
}

} // namespace turbid
