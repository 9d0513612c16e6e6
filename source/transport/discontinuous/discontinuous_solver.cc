#include "transport/discontinuous/discontinuous_solver.h"

#include "transport/discontinuous/time_stepper.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid::discontinuous {

DiscontinuousSolver::DiscontinuousSolver(const TransportSettings &settings, const Problem &problem,
                                         MPI_Comm communicator, Monitor &monitor)
    : resolution_(settings, problem), space_(problem, Ranks(communicator), resolution_.ordinates()),
      iteration_(space_, resolution_.iteration, monitor), sensitivities_(iteration_) {
  if (problem.regime != Regime::transient && problem.angular_frequency() == 0)
    require_a_way_out();
}

void DiscontinuousSolver::require_a_way_out() const {
  bool loses_light = std::any_of(space_.optics.begin(), space_.optics.end(),
                                 [](const CellOptics &optics) { return optics.absorption > 0; });
  for (std::size_t face = 0; face < space_.n_faces(); ++face)
    loses_light = loses_light || !space_.is_mirror(face);
  if (space_.ranks.max(loses_light ? 1 : 0) == 0)
    throw InputError(
        "Boundary/Mirror faces",
        "With mirrors all round and no absorption, light builds up without end. Open a "
        "face, or give the medium some absorption.");
}

Assessment DiscontinuousSolver::assess(bool /*thorough*/) const {
  const Grid &grid = space_.problem.grid;
  // Between two mirrors, as in a slab, the light is often uniform and one wide cell is enough.
  const std::array<bool, 6> &mirror = space_.problem.boundary.mirror;
  double spacing = space_.length;
  for (int axis = 0; axis < space_.dimension; ++axis)
    if (!mirror[Side{axis, false}.index()] || !mirror[Side{axis, true}.index()])
      spacing = std::max(spacing, grid.spacing(axis));
  const double omega = space_.problem.angular_frequency();
  double thickest = 0;
  double fastest_decay = 0;
  for (const CellOptics &optics : space_.optics) {
    const double transport = optics.attenuation() - optics.scattering_of(1);
    const double removal = std::hypot(optics.absorption, omega * optics.slowness);
    thickest = std::max(thickest, transport * spacing);
    fastest_decay = std::max(
        fastest_decay,
        spacing *
            std::sqrt(removal * (removal + space_.dimension * (transport - optics.absorption))));
  }
  thickest = space_.ranks.max(thickest);
  fastest_decay = space_.ranks.max(fastest_decay);

  const Ordinates &ordinates = space_.ordinates;
  Assessment assessment;
  assessment.findings = {
      fmt::format("Linear discontinuous elements on {:.0f} cells, with {} directions and "
                  "scattering to degree {}.",
                  space_.ranks.sum(double(space_.n_cells())),
                  ordinates.n_octants() * ordinates.per_octant(), resolution_.scattering_degree),
      fmt::format(
          "A cell is at most {:.2g} transport mean free paths and {:.2g} decay lengths wide. "
          "The scheme is stable for any cells and steps.",
          thickest, fastest_decay)};
  // Linear elements get the rate at which diffuse light decays wrong by this share.
  const double decay_error = fastest_decay * fastest_decay / 24;
  if (decay_error > 0.05)
    assessment.warnings.push_back(fmt::format(
        "In places, light decays by a factor e within {:.2g} mm, less than a cell of {:.2g} mm. "
        "Deep in "
        "such tissue, the fluence is unreliable. Use smaller cells, and check with --refine.",
        spacing / fastest_decay, spacing));
  return assessment;
}

std::unique_ptr<SteadySolution> DiscontinuousSolver::make_solution(SteadyState state,
                                                                   const NodalLight &scattered) {
  return std::make_unique<SteadySolution>(iteration_, sensitivities_, std::move(state), scattered);
}

std::unique_ptr<Solution> DiscontinuousSolver::solve(const Source &source) {
  if (space_.problem.regime == Regime::transient)
    throw InputError("Problem",
                     "A transient problem has no single solution. Step it with start().");
  SteadyState state{steady_terms(space_, source), {}};
  const NodalLight scattered = iteration_.solve(state.source, iteration_.sweep_terms(state.source),
                                                state.unknowns, Iteration::History::record);
  iteration_.release_memory();
  Monitor &monitor = iteration_.monitor();
  monitor.note(fmt::format("Transport converged in {} sweeps.", iteration_.n_sweeps()));

  std::unique_ptr<SteadySolution> solution = make_solution(std::move(state), scattered);
  if (space_.problem.regime == Regime::stationary)
    report_negative_fluence(solution->fluence_range(), space_, "", iteration_.tolerance(), monitor);
  return solution;
}

std::unique_ptr<Evolution> DiscontinuousSolver::start(const Source &source) {
  if (space_.problem.regime != Regime::transient)
    throw InputError("Problem", "Only a transient problem can be stepped. Use solve().");
  return start_time_stepper(iteration_, source);
}

} // namespace turbid::discontinuous
