#include "program/command_line.h"

#include <turbid/base/errors.h>

#include <boost/program_options.hpp>
#include <fmt/core.h>

#include <sstream>

namespace turbid {
namespace {

namespace options = boost::program_options;
using Action = CommandLine::Action;
using Words = std::vector<std::string>;

options::options_description visible_options() {
  options::options_description all("Options", 100);
  // clang-format off
  all.add_options()
    ("output,o", options::value<std::string>()->value_name("DIR"),
     "Write here instead of the file's Output directory")
    ("set", options::value<Words>()->value_name("KEY=VALUE"),
     "Override a parameter, as in --set 'Domain/Cells=100,100'; repeatable")
    ("threads", options::value<int>()->value_name("N"),
     "Threads for each rank (default: the cores, shared among the ranks)")
    ("quiet,q", "Print only warnings and errors")
    ("validate", "Check the file and estimate stability, accuracy and memory")
    ("refine", options::value<int>()->value_name("N"),
     "Run on N grids, each with half the spacing, and estimate the error")
    ("resume", "Continue from the checkpoint in the output directory")
    ("print-output-directory", "Print where this command would write")
    ("print-parameters", options::value<std::string>()->implicit_value("prm")->value_name("FORMAT"),
     "Print a commented parameter file with every key, as prm, json or xml")
    ("version", "Print versions and the vector instructions in use")
    ("help,h", "Print this");
  // clang-format on
  return all;
}

[[noreturn]] void refuse(const std::string &cause) {
  throw InputError("the command line", cause + " See `turbid --help`.");
}

options::variables_map parse(int argc, const char *const *argv) {
  options::options_description all = visible_options();
  all.add_options()("file", options::value<Words>());
  options::positional_options_description files;
  files.add("file", -1);
  // An abbreviation that works today would break when an option is added.
  const int style =
      options::command_line_style::default_style & ~options::command_line_style::allow_guessing;
  options::variables_map values;
  try {
    options::store(
        options::command_line_parser(argc, argv).options(all).positional(files).style(style).run(),
        values);
  } catch (const options::error &error) {
    std::string cause = error.what();
    cause[0] = char(std::toupper(cause[0]));
    refuse(cause + '.');
  }
  return values;
}

std::optional<int> count_option(const options::variables_map &values, const char *name, int least,
                                int most) {
  if (values.count(name) == 0)
    return {};
  const int count = values[name].as<int>();
  if (count < least || count > most)
    refuse(fmt::format("--{} takes a number from {} to {}, not {}.", name, least, most, count));
  return count;
}

Action chosen_action(const options::variables_map &values) {
  for (const auto &[name, action] : {std::pair("help", Action::help),
                                     {"version", Action::version},
                                     {"print-parameters", Action::print_parameters},
                                     {"print-output-directory", Action::print_directory},
                                     {"validate", Action::validate}})
    if (values.count(name) > 0)
      return action;
  return Action::run;
}

} // namespace

CommandLine parse_command_line(int argc, const char *const *argv) {
  const options::variables_map values = parse(argc, argv);
  const auto words = [&](const char *name) {
    return values.count(name) > 0 ? values[name].as<Words>() : Words();
  };
  CommandLine line;
  line.action = chosen_action(values);
  line.overrides = words("set");
  if (line.action == Action::print_parameters)
    line.format = values["print-parameters"].as<std::string>();
  if (line.action == Action::help || line.action == Action::version ||
      line.action == Action::print_parameters)
    return line;

  const Words files = words("file");
  if (files.empty())
    refuse("Name a parameter file.");
  if (files.size() > 1)
    refuse(fmt::format(R"(Name one parameter file, not both "{}" and "{}". A value with spaces )"
                       "needs quotes.",
                       files[0], files[1]));
  line.file = files.front();
  if (values.count("output") > 0)
    line.overrides.push_back("Output directory=" + values["output"].as<std::string>());
  line.threads = count_option(values, "threads", 1, 4096);
  line.levels = count_option(values, "refine", 2, 20);
  line.resume = values.count("resume") > 0;
  line.quiet = values.count("quiet") > 0;
  if (line.action == Action::validate && (line.resume || line.levels))
    refuse("--validate solves nothing, so it cannot go with --resume or --refine.");
  return line;
}

std::string usage() {
  std::ostringstream text;
  text << "Usage: turbid [options] FILE.prm\n"
          "       mpirun -n N turbid [options] FILE.prm\n\n"
          "Computes light in tissue by the radiative transport and diffusion equations.\n\n"
       << visible_options() << "\nExit status: 0 done, 2 bad input, 1 any other failure.\n";
  return text.str();
}

} // namespace turbid
