#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace turbid {

struct CommandLine {
  enum class Action { run, validate, print_directory, print_parameters, help, version };

  Action action = Action::run;
  std::string format; ///< of --print-parameters
  std::filesystem::path file;
  std::vector<std::string> overrides; ///< of --set, and of --output
  std::optional<int> threads;
  std::optional<int> levels; ///< of --refine
  bool resume = false;
  bool quiet = false;
};

/// Throws an InputError.
CommandLine parse_command_line(int argc, const char *const *argv);

std::string usage();

} // namespace turbid
