#include "base/threads.h"
#include "benchmarks/machine_limits.h"
#include "transport/upwind/stability.h"
#include "transport/upwind/stationary.h"
#include "upwind/phantom.h"
#include "upwind/textbook_scheme.h"

#include <benchmark/benchmark.h>
#include <malloc.h>
#include <unistd.h>

#include <fstream>

namespace turbid {
namespace {

using benchmark::Counter;

constexpr std::size_t n_phantom_unknowns = std::size_t(499) * 499 * 60;
constexpr double wanted_error = 1e-10;

Counter per_second(double count) {
  return {count, Counter::kIsIterationInvariantRate};
}

double resident_bytes() {
  malloc_trim(0);
  double n_pages = 0;
  std::ifstream("/proc/self/statm") >> n_pages >> n_pages;
  return n_pages * double(sysconf(_SC_PAGESIZE));
}

/// The steps of a real run, with its balance, from light that fills the domain.
void measure_steps(benchmark::State &state, Problem problem, const TransportSettings &settings) {
  std::get<FieldLight>(problem.sources[0].light).initial = {
      [](const Point &, const Point &, double) { return 1; }, false, false};
  const double bytes_before = resident_bytes();
  Monitor silent;
  const auto solver = upwind_model(settings)->set_up(problem, MPI_COMM_SELF, silent);
  const auto evolution = solver->start(problem.sources[0]);
  evolution->step(problem.time.end);
  for ([[maybe_unused]] auto iteration : state)
    evolution->step(problem.time.end);

  const double n_directions =
      upwind::Divisions(settings, problem.grid.dimension()).quadrature().size();
  double n_unknowns = n_directions;
  for (int axis = 0; axis < problem.grid.dimension(); ++axis)
    n_unknowns *= problem.grid.cells()[axis] - 1;
  state.counters["rate"] = per_second(n_unknowns);
  state.counters["bytes_per_unknown"] = (resident_bytes() - bytes_before) / n_unknowns;
  if (problem.grid.dimension() == 3)
    state.counters["dense_multiply_adds"] = per_second(n_unknowns * n_directions);
}

void stream(benchmark::State &state) {
  SweepVector values(n_phantom_unknowns, Ranks(MPI_COMM_SELF));
  values = 1;
  for ([[maybe_unused]] auto iteration : state)
    run_ranges(values.size() / 8, [&](std::size_t begin, std::size_t end) {
      stream_in_place(values.data() + 8 * begin, 8 * (end - begin));
    });
  state.counters["rate"] = per_second(double(values.size()));
}

void phantom_step(benchmark::State &state) {
  measure_steps(state, phantom(Regime::transient), published_settings(60));
}

void single_phantom_step(benchmark::State &state) {
  measure_steps(state, phantom(Regime::transient), in_single(published_settings(60)));
}

void textbook_step(benchmark::State &state) {
  Problem problem = phantom(Regime::transient);
  TextbookScheme textbook(problem, trapezoidal_quadrature(2, 0, 60), 0.1);
  textbook.step();
  for ([[maybe_unused]] auto iteration : state)
    textbook.step();
  state.counters["rate"] = per_second(n_phantom_unknowns);
}

void tenfold_phantom_step(benchmark::State &state) {
  measure_steps(state, phantom(Regime::transient, 1580, 1580), published_settings(60));
}

void continuous_anisotropy_step(benchmark::State &state) {
  Problem problem = phantom(Regime::transient);
  problem.medium.background.anisotropy = [](const Point &x) {
    return 0.7 + 0.2 * std::sin(x[0] / 7) * std::cos(x[1] / 11);
  };
  measure_steps(state, problem, published_settings(60));
}

void peak_multiply_add(benchmark::State &state) {
  std::vector<double> counts(n_threads());
  for ([[maybe_unused]] auto iteration : state)
    run_tasks(counts.size(), [&](std::size_t i) { counts[i] = multiply_add_at_peak(); });
  state.counters["rate"] = per_second(counts[0] * double(counts.size()));
}

void cube_step(benchmark::State &state) {
  Problem problem = phantom(Regime::transient);
  problem.grid = Grid(3, {4.8, 4.8, 4.8}, {48, 48, 48});
  TransportSettings settings = published_settings(32, 16);
  settings.normalize_scattering = true;
  measure_steps(state, problem, settings);
}

/// The phantom's steady state, and how far a result is from it in the maximum norm.
struct SteadyPhantom {
  void report(benchmark::State &state, const upwind::Layers<double> &radiance) {
    const SweepVector exact = upwind::solve_by_sweeps(scheme, lighting, {1e-15, {}}, silent);
    const double error =
        scheme.largest_difference(radiance, scheme.lattice.layers_of(exact.data()));
    state.counters["error"] = error;
    state.counters["rate"] = per_second(1);
    state.counters["iterations"] = double(counter.last_iteration);
    state.SetLabel(counter.summary);
    if (!(error <= wanted_error))
      state.SkipWithError("The solve stopped short of the error that is compared.");
  }

  struct IterationCounter : Monitor {
    void record(const std::string & /*quantity*/, unsigned long iteration,
                double /*value*/) override {
      last_iteration = iteration;
    }
    void note(const std::string &text) override { summary = text; }

    unsigned long last_iteration = 0;
    std::string summary;
  };

  Problem problem = phantom(Regime::stationary);
  upwind::Scheme scheme{problem, trapezoidal_quadrature(2, 0, 60), false, MPI_COMM_SELF};
  upwind::Lighting lighting{scheme, problem.sources[0], 0};
  Monitor silent;
  IterationCounter counter;
};

void krylov(benchmark::State &state) {
  SteadyPhantom steady;
  SweepVector radiance;
  for ([[maybe_unused]] auto iteration : state)
    radiance = solve_by_sweeps(steady.scheme, steady.lighting, {wanted_error, {}}, steady.counter);
  steady.report(state, steady.scheme.lattice.layers_of(radiance.data()));
}

void time_marching(benchmark::State &state) {
  SteadyPhantom steady;
  upwind::ExplicitStepper<double> stepper(steady.scheme);
  constexpr double largest_radiance = 2;
  for ([[maybe_unused]] auto iteration : state)
    march(stepper, steady.scheme, steady.lighting, *steady.problem.time.step,
          {wanted_error / largest_radiance, {}}, nullptr, steady.counter);
  steady.report(state, stepper.radiance());
}

BENCHMARK(stream)->UseRealTime()->Unit(benchmark::kMillisecond)->Iterations(100);
BENCHMARK(phantom_step)->UseRealTime()->Unit(benchmark::kMillisecond)->Iterations(100);
BENCHMARK(single_phantom_step)->UseRealTime()->Unit(benchmark::kMillisecond)->Iterations(100);
BENCHMARK(textbook_step)->UseRealTime()->Unit(benchmark::kMillisecond)->Iterations(1);
BENCHMARK(tenfold_phantom_step)->UseRealTime()->Unit(benchmark::kMillisecond)->Iterations(10);
BENCHMARK(continuous_anisotropy_step)->UseRealTime()->Unit(benchmark::kMillisecond)->Iterations(20);
BENCHMARK(peak_multiply_add)->UseRealTime()->Unit(benchmark::kMillisecond)->Iterations(50);
BENCHMARK(cube_step)->UseRealTime()->Unit(benchmark::kMillisecond)->Iterations(10);
BENCHMARK(krylov)->UseRealTime()->Unit(benchmark::kSecond)->Iterations(1);
BENCHMARK(time_marching)->UseRealTime()->Unit(benchmark::kSecond)->Iterations(1);

} // namespace
} // namespace turbid
