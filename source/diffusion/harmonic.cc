#include "diffusion/harmonic.h"

#include "diffusion/diffuse_supply.h"
#include "diffusion/sensitivity.h"
#include "sampling/accepted_cone.h"

#include <algorithm>

namespace turbid::diffusion {

class HarmonicSolver::HarmonicLight : public LightField {
public:
  HarmonicLight(HarmonicSolver &solver, Source source, std::shared_ptr<const Excitation> excitation,
                LightField light, double tolerance)
      : LightField(std::move(light)), solver_(solver), source_(std::move(source)),
        excitation_(std::move(excitation)), tolerance_(tolerance) {}

  /// By reciprocity the adjoint is as dim at the source as the light is at the detector, and so
  /// needs the same tolerance.
  std::optional<Sensitivity> sensitivity(std::size_t detector) const override {
    const Field &adjoint = solver_.adjoint(detector, tolerance_);
    return gather_sensitivity(
        sampled(), derivatives_for(adjoint, sampled().problem.detectors[detector].patch));
  }

  PieceDerivatives derivatives(const Patch &detector,
                               const Importance::Share &importance) const override {
    const Space &space = solver_.space_;
    Field adjoint(space.n_nodes());
    for (const auto &[cell, parts] : importance)
      for (std::size_t i = 0; i < space.element.n_nodes(); ++i)
        adjoint[space.nodes(cell)[i]] = {parts[2 * i], parts[2 * i + 1]};
    const PieceDerivatives all = derivatives_for(adjoint, detector);
    const std::vector<Complex> zeros(sampled().cells.size());
    PieceDerivatives known{zeros, zeros, all.yield};
    for (const auto &[cell, parts] : importance) {
      known.absorption[cell] = all.absorption[cell];
      known.scattering[cell] = all.scattering[cell];
    }
    return known;
  }

  /// Each term is the stationary light of the one before it, over the speed.
  void expand_in_time(const TimeTermVisitor &visit) const override {
    const Space &space = solver_.space_;
    RayBasis basis = space.ray_basis();
    basis.n_delay_powers = n_time_terms;
    const auto deposits = std::make_shared<const RayDeposits>(sampled(), source_, basis);
    std::array<ShapeIntegrals, n_time_terms> emission;
    if (excitation_)
      emission = excitation_->emission_in_time();

    visit(0, *this);
    DiffuseField term{diffuse_fluence(), std::vector<double>(sampled().faces.size())};
    for (int k = 1; k < n_time_terms; ++k) {
      const auto rays = UnscatteredLight::time_term(deposits, source_.power, k);
      Load load = energy_of(std::exchange(term.fluence, Field(space.n_nodes())));
      add_scattered(space, rays, load);
      add_emission(space, emission[k], load);
      Monitor silent;
      solver_.converge(load, term.fluence, solver_.watched_, silent);
      visit(k, LightField(space, term, rays, {}));
    }
  }

private:
  Load energy_of(const Field &fluence) const {
    const Space &space = solver_.space_;
    Load load(space.n_nodes());
    for (std::size_t cell = 0; cell < sampled().cells.size(); ++cell) {
      const double inertia =
          sampled().optics[cell].slowness * sampled().volume(cell) * sampled().density(cell);
      const unsigned *node = space.nodes(cell);
      for (const double share : space.volumes(cell)) {
        load[*node] += inertia * share * fluence[*node];
        ++node;
      }
    }
    return load;
  }

  PieceDerivatives derivatives_for(const Field &adjoint, const Patch &detector) const {
    const Space &space = solver_.space_;
    PieceDerivatives pieces = adjoint_derivatives(space, source_, *this, adjoint, detector);
    if (excitation_)
      pieces.yield = excitation_->by_yield(
          [&](std::size_t cell, std::size_t shape) { return adjoint[space.nodes(cell)[shape]]; });
    return pieces;
  }

  HarmonicSolver &solver_;
  Source source_;
  std::shared_ptr<const Excitation> excitation_;
  double tolerance_;
};

HarmonicSolver::HarmonicSolver(const Space &space, LinearSystem &system, double tolerance,
                               Exciter *exciter, Monitor &monitor)
    : space_(space), system_(system), tolerance_(tolerance), exciter_(exciter), monitor_(monitor),
      watched_(watched_cells(space.sampled)), adjoints_(space.sampled.problem.detectors.size()) {
  const Problem &problem = space.sampled.problem;
  system.set_rate({0, problem.angular_frequency()}, problem.angular_frequency());
}

Load HarmonicSolver::detector_weights(const Patch &patch) const {
  const SampledProblem &sampled = space_.sampled;
  Load weights(space_.n_nodes());
  NodeValues shapes;
  const SampledPatch &on_faces = sampled.sample(patch);
  const std::vector<AcceptedCone::DiffuseShares> shares = diffuse_shares(sampled, on_faces);
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const SampledPatch::FacePoint &point = on_faces.points[i];
    const TissueFace &face = sampled.faces[point.face];
    space_.evaluate(face.cell, point.position, shapes);
    space_.spread(shares[i].per_fluence * sampled.density(face.owner) * point.area, face.owner,
                  shapes, weights);
  }
  return weights;
}

double HarmonicSolver::needed_tolerance(const Field &fluence, const CellGroups &watched) const {
  // Down to this share of the peak, the plain tolerance leaves a reading enough digits.
  constexpr double bright = 1e-6;
  constexpr double least_tolerance = 1e-40;

  const Ranks &ranks = space_.sampled.ranks;
  double peak = 0;
  for (const Complex value : fluence)
    peak = std::max(peak, std::abs(value));
  peak = ranks.max(peak);

  double dimmest = bright;
  for (const std::vector<std::size_t> &cells : watched) {
    double sum = 0;
    for (const std::size_t cell : cells)
      sum += std::abs(space_.mean_fluence(fluence, cell));
    if (const double mean = ranks.sum(sum) / ranks.sum(double(cells.size())); mean > 0)
      dimmest = std::min(dimmest, mean / peak);
  }
  return std::min(tolerance_, std::max(tolerance_ * dimmest / bright, least_tolerance));
}

double HarmonicSolver::converge(const Load &load, Field &fluence, const CellGroups &watched,
                                Monitor &history) {
  unsigned n_iterations = 0;
  for (double tolerance = tolerance_;;) {
    system_.solve(load, fluence, tolerance, history, n_iterations);
    const double needed = needed_tolerance(fluence, watched);
    if (needed > tolerance / 2)
      return tolerance;
    tolerance = needed;
  }
}

const Field &HarmonicSolver::adjoint(std::size_t detector, double tolerance) {
  Adjoint &adjoint = adjoints_.at(detector);
  if (tolerance < adjoint.tolerance / 10 || adjoint.tolerance == 1) {
    const Load load = detector_weights(space_.sampled.problem.detectors[detector].patch);
    adjoint.values.resize(space_.n_nodes());
    // The system is symmetric, in the frequency domain too.
    unsigned n_iterations = 0;
    system_.solve(load, adjoint.values, tolerance, monitor_, n_iterations);
    adjoint.tolerance = tolerance;
  }
  return adjoint.values;
}

Importance HarmonicSolver::importance(std::size_t detector) {
  const SampledProblem &sampled = space_.sampled;
  CellGroups at_sources = exciter_ != nullptr ? exciter_->cells() : CellGroups();
  for (const Source &source : sampled.problem.sources)
    at_sources.push_back(entry_cells(sampled, source));
  Field adjoint(space_.n_nodes());
  converge(detector_weights(sampled.problem.detectors.at(detector).patch), adjoint, at_sources,
           monitor_);
  return {sampled, [&](std::size_t cell, std::vector<double> &numbers) {
            for (unsigned i = 0; i < space_.element.n_nodes(); ++i) {
              const Complex value = adjoint[space_.nodes(cell)[i]];
              numbers.insert(numbers.end(), {value.real(), value.imag()});
            }
            return std::abs(space_.mean_fluence(adjoint, cell));
          }};
}

std::unique_ptr<Solution> HarmonicSolver::solve(const Source &given, Field *guess) {
  const auto excitation = exciter_ != nullptr ? exciter_->solve(given) : nullptr;
  const Source source = excitation ? unlit(given) : given;
  const ShapeIntegrals emission = excitation ? excitation->emission() : ShapeIntegrals();

  const Problem &problem = space_.sampled.problem;
  DiffuseSupply supply(space_);
  supply.add(source.power, steady_supply(space_, source));
  supply.add(source.power, varying_supply(space_, SourceFields(problem, source), 0));

  UnscatteredLight rays = steady_rays(space_.sampled, source, space_.ray_basis());
  add_scattered(space_, rays, supply.load);
  add_emission(space_, emission, supply.load);

  DiffuseField diffuse{Field(space_.n_nodes()), supply.inflow};
  if (guess != nullptr && guess->size() == diffuse.fluence.size())
    diffuse.fluence = *guess;
  const double tolerance = converge(supply.load, diffuse.fluence, watched_, monitor_);
  if (guess != nullptr)
    *guess = diffuse.fluence;
  if (problem.angular_frequency() == 0)
    warn_if_negative(space_, diffuse.fluence, source.name, monitor_);

  Balance balance = steady_balance(problem, diffuse_losses(space_, diffuse), rays.balance());
  balance.injected += space_.sampled.ranks.sum(supply.power + emission.sum());
  return std::make_unique<HarmonicLight>(
      *this, source, excitation, LightField(space_, std::move(diffuse), std::move(rays), balance),
      tolerance);
}

} // namespace turbid::diffusion
