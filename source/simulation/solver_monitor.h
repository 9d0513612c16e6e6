#pragma once

#include "analysis/record.h"
#include "simulation/console.h"

namespace turbid {

/// Hears one model's solver: prints what it says, and files its warnings and its history.
class SolverMonitor : public Monitor {
public:
  SolverMonitor(ModelResults &model, Console &console, const Ranks &ranks)
      : model_(model), console_(console), ranks_(ranks) {}

  /// The solve that is under way.
  struct Context {
    Record *record = nullptr;
    std::string source; ///< if warnings must name it
    std::string detector;
    double time = 0;
    /// A time step reports no progress, and is not broken off: the driver does both between steps.
    bool is_time_step = false;
  };
  Context context;

  void note(const std::string &text) override;
  void warn(const std::string &text) override;

  /// Throws an Interruption on all ranks after a signal.
  void progress(double fraction) override;
  void record(const std::string &quantity, unsigned long iteration, double value) override;

private:
  ModelResults &model_;
  Console &console_;
  Ranks ranks_;
};

} // namespace turbid
