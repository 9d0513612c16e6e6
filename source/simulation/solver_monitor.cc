#include "simulation/solver_monitor.h"

#include "base/interruption.h"

#include <algorithm>

namespace turbid {

void SolverMonitor::note(const std::string &text) {
  console_.note("  " + text);
}

void SolverMonitor::warn(const std::string &text) {
  const std::string warning =
      model_.name + (context.source.empty() ? "" : ", source " + context.source) + ": " + text;
  std::vector<std::string> &warnings = context.record ? context.record->warnings : model_.warnings;
  if (std::find(warnings.begin(), warnings.end(), warning) == warnings.end())
    warnings.push_back(warning);
  console_.warn(warning);
}

void SolverMonitor::progress(double fraction) {
  if (context.is_time_step)
    return;
  console_.progress(fraction);
  if (ranks_.max(is_asked_to_stop() ? 1 : 0) > 0)
    throw Interruption();
}

void SolverMonitor::record(const std::string &quantity, unsigned long iteration, double value) {
  if (context.record)
    context.record->history.push_back(
        {context.detector, quantity, context.time, double(iteration), value});
}

} // namespace turbid
