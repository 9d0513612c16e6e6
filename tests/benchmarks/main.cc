#include "base/threads.h"

#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <mpi.h>

#include <cstdlib>
#include <map>
#include <string>

namespace {

/// Prints the usual table, and then how its rates compare.
class RatioReporter : public benchmark::ConsoleReporter {
public:
  RatioReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run> &runs) override {
    ConsoleReporter::ReportRuns(runs);
    for (const Run &run : runs) {
      has_failed = has_failed || run.error_occurred;
      // With repetitions, the median comes after the single runs and replaces them.
      if (run.run_type == Run::RT_Iteration || run.aggregate_name == "median")
        for (const auto &[name, counter] : run.counters)
          figures_[run.run_name.function_name + "." + name] = counter.value;
    }
  }

  void Finalize() override {
    fmt::print("\nWith {} threads:\n", turbid::n_threads());
    ratio("Phantom: updates per streamed value", "phantom_step.rate", "stream.rate");
    ratio("Phantom: the same in single precision", "single_phantom_step.rate", "stream.rate");
    ratio("Phantom: speed over the textbook loops", "phantom_step.rate", "textbook_step.rate");
    ratio("Ten times the phantom: relative time per unknown", "phantom_step.rate",
          "tenfold_phantom_step.rate");
    ratio("Ten times the phantom: relative memory per unknown",
          "tenfold_phantom_step.bytes_per_unknown", "phantom_step.bytes_per_unknown");
    ratio("Continuous anisotropy: relative time per unknown", "phantom_step.rate",
          "continuous_anisotropy_step.rate");
    ratio("3D at 16 x 32: speed over dense scattering at the peak rate",
          "cube_step.dense_multiply_adds", "peak_multiply_add.rate");
    ratio("Steady state: speed of Krylov over time marching", "krylov.rate", "time_marching.rate");
  }

  bool has_failed = false;

private:
  void ratio(const char *meaning, const char *numerator, const char *denominator) const {
    if (figures_.count(numerator) == 1 && figures_.count(denominator) == 1)
      fmt::print("  {:<62}{:8.2f}\n", meaning, figures_.at(numerator) / figures_.at(denominator));
  }

  std::map<std::string, double> figures_;
};

} // namespace

int main(int argc, char **argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv))
    return 2;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  MPI_Init(&argc, &argv);
  RatioReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  MPI_Finalize();
  return reporter.has_failed ? 1 : 0;
}
