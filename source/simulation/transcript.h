#pragma once

#include "simulation/solver_monitor.h"

namespace turbid {

/// Hears a solve that one rank makes alone, so that all ranks can hear it later.
class Transcript : public Monitor {
public:
  explicit Transcript(Console &console) : console_(console) {}

  void note(const std::string &text) override { write('n', 0, 0, text); }
  void warn(const std::string &text) override { write('w', 0, 0, text); }

  /// These throw Stopped after a signal, on this rank alone.
  void record(const std::string &quantity, unsigned long iteration, double value) override;
  void progress(double fraction) override;

  /// What has been said since the last call.
  std::vector<char> take() { return std::exchange(lines_, {}); }

  static void replay(const std::vector<char> &lines, Monitor &listener);

private:
  void write(char kind, unsigned long iteration, double value, const std::string &text);

  Console &console_;
  std::vector<char> lines_;
};

} // namespace turbid
