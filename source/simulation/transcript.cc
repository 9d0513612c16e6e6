#include "simulation/transcript.h"

#include "simulation/stopping.h"

#include <fmt/core.h>

#include <cstdlib>
#include <sstream>

namespace turbid {

void Transcript::write(char kind, unsigned long iteration, double value, const std::string &text) {
  const std::string line = fmt::format("{}{} {:a} {}", kind, iteration, value, text) + '\0';
  lines_.insert(lines_.end(), line.begin(), line.end());
}

void Transcript::record(const std::string &quantity, unsigned long iteration, double value) {
  write('r', iteration, value, quantity);
  if (has_stop_signal())
    throw Stopped();
}

void Transcript::progress(double fraction) {
  console_.progress(fraction);
  if (has_stop_signal())
    throw Stopped();
}

void Transcript::replay(const std::vector<char> &lines, Monitor &listener) {
  std::istringstream stream(std::string(lines.begin(), lines.end()));
  for (std::string line; std::getline(stream, line, '\0');) {
    char *rest = nullptr;
    const unsigned long iteration = std::strtoul(&line[1], &rest, 10);
    const double value = std::strtod(rest, &rest);
    const std::string text(rest + 1);
    if (line[0] == 'r')
      listener.record(text, iteration, value);
    else if (line[0] == 'w')
      listener.warn(text);
    else
      listener.note(text);
  }
}

} // namespace turbid
