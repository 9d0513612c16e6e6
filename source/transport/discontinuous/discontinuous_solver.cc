#include "transport/discontinuous/discontinuous_solver.h"

#include "transport/discontinuous/evolution.h"
#include "transport/discontinuous/projected_pulse.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid::discontinuous {

DiscontinuousSolver::DiscontinuousSolver(const Resolution &resolution, const Body &body,
                                         MPI_Comm communicator, std::unique_ptr<Exciter> exciter,
                                         Monitor &monitor)
    : exciter_(std::move(exciter)), resolution_(resolution),
      space_(body, Ranks(communicator), resolution_.ordinates(), resolution_.is_lean),
      iteration_(space_, resolution_.iteration, monitor),
      sensitivities_(iteration_, exciter_.get(), resolution_.is_thrifty) {
  space_.require_a_steady_state();
}

Assessment DiscontinuousSolver::assess(bool /*thorough*/) const {
  const double omega = space_.problem.angular_frequency();
  double thickest = 0;
  double fastest_decay = 0;
  double spacing = 0;
  for (std::size_t cell = 0; cell < space_.n_cells(); ++cell) {
    const CellOptics &optics = space_.optics[cell];
    const double width = space_.resolved_width(cell);
    const double reduced = optics.reduced_scattering();
    const double removal = std::hypot(optics.absorption, omega * optics.slowness);
    thickest = std::max(thickest, (optics.absorption + reduced) * width);
    fastest_decay = std::max(fastest_decay,
                             width * std::sqrt(removal * (removal + space_.dimension * reduced)));
    spacing = std::max(spacing, width);
  }
  spacing = space_.ranks.max(spacing);
  thickest = space_.ranks.max(thickest);
  fastest_decay = space_.ranks.max(fastest_decay);

  const Ordinates &ordinates = space_.ordinates;
  Assessment assessment;
  assessment.findings = {
      fmt::format("Linear discontinuous elements on {} cells, with {} directions and "
                  "scattering to degree {}.",
                  space_.n_tissue_cells, ordinates.n_octants() * ordinates.per_octant(),
                  resolution_.scattering_degree),
      fmt::format(
          "A cell is at most {:.2g} transport mean free paths and {:.2g} decay lengths wide. "
          "The scheme is stable for any cells and steps.",
          thickest, fastest_decay)};
  // Linear elements get the rate at which diffuse light decays wrong by this share.
  const double decay_error = fastest_decay * fastest_decay / 24;
  if (decay_error > 0.05)
    assessment.warnings.push_back(fmt::format(
        "In places, light decays by a factor e within {:.2g} mm, less than a cell of {:.2g} "
        "mm. "
        "Deep in "
        "such tissue, the fluence is unreliable. Use smaller cells, and check with --refine.",
        spacing / fastest_decay, spacing));
  return assessment;
}

std::unique_ptr<Solution> DiscontinuousSolver::solve(const Source &source) {
  return converge(begin(source));
}

std::unique_ptr<Solution>
DiscontinuousSolver::solve_from(const Source &source, std::optional<std::vector<double>> &guess) {
  SteadyState state = begin(source);
  if (guess) {
    state.unknowns = make_vector();
    std::copy_n(guess->begin(), std::min(guess->size(), state.unknowns.local_size()),
                state.unknowns.data());
  }
  return converge(std::move(state), &guess.emplace());
}

SteadyState DiscontinuousSolver::begin(const Source &source) {
  if (space_.problem.regime == Regime::transient)
    throw InputError("Problem",
                     "A transient problem has no single solution. Step it with start().");
  sensitivities_.release_memory();
  SteadyState state{steady_terms(space_, exciter_ ? unlit(source) : source), {}};
  if (exciter_) {
    state.excitation = exciter_->solve(source);
    state.source.set_dye_emission(state.excitation->emission());
  }
  return state;
}

std::unique_ptr<Solution> DiscontinuousSolver::converge(SteadyState state,
                                                        std::vector<double> *copy) {
  RadianceSample at_probes(space_, space_.problem.probes);
  const NodalLight scattered =
      iteration_.solve(state.source, at_probes.attached_to(iteration_.sweep_terms(state.source)),
                       state.unknowns, Iteration::History::record);
  iteration_.release_memory();
  if (copy != nullptr)
    copy->assign(state.unknowns.data(), state.unknowns.data() + state.unknowns.local_size());
  Monitor &monitor = iteration_.monitor();
  monitor.note(fmt::format("Transport converged in {} sweeps.", iteration_.n_sweeps()));

  auto solution = std::make_unique<SteadySolution>(iteration_, sensitivities_, std::move(state),
                                                   scattered, at_probes.values());
  if (space_.problem.regime == Regime::stationary)
    report_negative_fluence(solution->fluence_range(), space_.problem, "", iteration_.tolerance(),
                            monitor);
  return solution;
}

std::unique_ptr<Evolution> DiscontinuousSolver::start(const Source &source) {
  if (space_.problem.regime != Regime::transient)
    throw InputError("Problem", "Only a transient problem can be stepped. Use solve().");
  return exciter_ ? exciter_->start(source, start_evolution(iteration_, unlit(source)))
                  : start_evolution(iteration_, source);
}

std::unique_ptr<Evolution> DiscontinuousSolver::start_for_outputs(const Source &source) {
  return exciter_ ? start(source) : start_projected_pulse(iteration_, source);
}

SweepVector DiscontinuousSolver::right_hand_side(const Source &source) {
  const SourceTerms terms = steady_terms(space_, source);
  SweepVector defect = make_vector();
  iteration_.equations().find_defect(defect, make_vector(), terms, iteration_.sweep_terms(terms));
  defect *= -1;
  return defect;
}

void DiscontinuousSolver::apply(SweepVector &result, const SweepVector &x) {
  iteration_.equations().apply(result.data(), x.data(), iteration_.steady_rate());
}

void DiscontinuousSolver::precondition(SweepVector &result, const SweepVector &residual) {
  iteration_.acceleration().apply(result.data(), residual.data());
}

std::unique_ptr<Solution> DiscontinuousSolver::solution(const Source &source, SweepVector x) {
  SteadyState state{steady_terms(space_, source), std::move(x)};
  SweepVector defect = make_vector();
  RadianceSample at_probes(space_, space_.problem.probes);
  const NodalLight scattered = iteration_.equations().find_defect(
      defect, state.unknowns, state.source,
      at_probes.attached_to(iteration_.sweep_terms(state.source)));
  return std::make_unique<SteadySolution>(iteration_, sensitivities_, std::move(state), scattered,
                                          at_probes.values());
}

} // namespace turbid::discontinuous
