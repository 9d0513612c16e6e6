#pragma once

#include "base/ranks.h"
#include "base/stopwatch.h"
#include "output/file.h"

#include <turbid/base/monitor.h>

#include <exception>
#include <functional>
#include <optional>
#include <set>

namespace turbid {

/// Where a Console's words go.
struct Screen {
  /// The standard output, and the standard error stream for warnings.
  static Screen of_process();

  std::function<void(const std::string &)> print; ///< adds no line break
  std::function<void(const std::string &)> warn;
  std::function<void(double)> progress;
  bool is_terminal = false;
};

/// What the first rank prints, and log.txt. Warnings go to the standard error stream, each once,
/// even when all else is quiet.
class Console : public Monitor {
public:
  Console(const Ranks &ranks, bool is_quiet, Screen screen = Screen::of_process());

  void note(const std::string &text) override;
  void warn(const std::string &text) override;

  /// A bar on a terminal, and otherwise a line now and then.
  void progress(double fraction) override;

  /// Takes the bar away. The next progress is that of a new task.
  void end_progress();

  /// Prints from whichever rank calls it.
  void error(const std::string &text);

  /// Appends to this file what has been printed, and what will be. Collective.
  void open_log(const std::filesystem::path &path);

  /// Puts the log on the disk, and throws the RunError of a failed write to it. Collective.
  void check_log() const;

private:
  struct Progress {
    double first_fraction = 0;
    Stopwatch since_start;
    Stopwatch since_bar;
    Stopwatch since_line;
    int logged_tenth = 0;
  };

  void log(const std::string &line);
  void clear_bar();

  Ranks ranks_;
  bool is_quiet_;
  Screen screen_;
  bool shows_bar_ = false;
  std::optional<Progress> progress_;
  std::set<std::string> warnings_;

  std::optional<File> log_;
  std::string unlogged_;
  std::exception_ptr log_failure_;
};

} // namespace turbid
