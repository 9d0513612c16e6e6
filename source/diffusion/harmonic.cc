#include "diffusion/harmonic.h"

#include "diffusion/diffuse_supply.h"
#include "diffusion/sensitivity.h"

#include <algorithm>

namespace turbid::diffusion {

class HarmonicSolver::HarmonicLight : public LightField {
public:
  HarmonicLight(HarmonicSolver &solver, Source source, LightField light, double tolerance)
      : LightField(std::move(light)), solver_(solver), source_(std::move(source)),
        tolerance_(tolerance) {}

  /// By reciprocity the adjoint is as dim at the source as the light is at the detector, and so
  /// needs the same tolerance.
  std::optional<Sensitivity> sensitivity(std::size_t detector) const override {
    const Field &adjoint = solver_.adjoint(detector, tolerance_);
    return gather_sensitivity(sampled(),
                              adjoint_derivatives(solver_.space_, source_, *this, adjoint,
                                                  sampled().problem.detectors[detector].patch));
  }

  PieceDerivatives derivatives(const Patch &detector,
                               const Importance::Share &importance) const override {
    const Space &space = solver_.space_;
    Field adjoint(space.n_nodes());
    for (const auto &[cell, parts] : importance)
      for (std::size_t i = 0; i < space.element.n_nodes(); ++i)
        adjoint[space.nodes(cell)[i]] = {parts[2 * i], parts[2 * i + 1]};
    const PieceDerivatives all = adjoint_derivatives(space, source_, *this, adjoint, detector);
    const std::vector<Complex> zeros(sampled().cells.size());
    PieceDerivatives known{zeros, zeros};
    for (const auto &[cell, parts] : importance) {
      known.absorption[cell] = all.absorption[cell];
      known.scattering[cell] = all.scattering[cell];
    }
    return known;
  }

private:
  HarmonicSolver &solver_;
  Source source_;
  double tolerance_;
};

HarmonicSolver::HarmonicSolver(const Space &space, LinearSystem &system, double tolerance,
                               Monitor &monitor)
    : space_(space), system_(system), tolerance_(tolerance), monitor_(monitor),
      instrument_cells_(space.sampled.instrument_cells()),
      adjoints_(space.sampled.problem.detectors.size()) {
  const Problem &problem = space.sampled.problem;
  system.set_rate({0, problem.angular_frequency()}, problem.angular_frequency());
}

Load HarmonicSolver::detector_weights(const Patch &patch) const {
  const SampledProblem &sampled = space_.sampled;
  Load weights(space_.n_nodes());
  NodeValues shapes;
  for (const SampledPatch::FacePoint &point : sampled.sample(patch).points) {
    const TissueFace &face = sampled.faces[point.face];
    space_.evaluate(face.cell, point.position, shapes);
    space_.spread(face.marshak.leakage * sampled.density(face.owner) * point.area, face.owner,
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

double HarmonicSolver::converge(const Load &load, Field &fluence, const CellGroups &watched) {
  unsigned n_iterations = 0;
  for (double tolerance = tolerance_;;) {
    system_.solve(load, fluence, tolerance, monitor_, n_iterations);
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
  CellGroups at_sources;
  for (const Source &source : sampled.problem.sources)
    at_sources.push_back(entry_cells(sampled, source));
  Field adjoint(space_.n_nodes());
  converge(detector_weights(sampled.problem.detectors.at(detector).patch), adjoint, at_sources);
  return {sampled, [&](std::size_t cell, std::vector<double> &numbers) {
            for (unsigned i = 0; i < space_.element.n_nodes(); ++i) {
              const Complex value = adjoint[space_.nodes(cell)[i]];
              numbers.insert(numbers.end(), {value.real(), value.imag()});
            }
            return std::abs(space_.mean_fluence(adjoint, cell));
          }};
}

std::unique_ptr<Solution> HarmonicSolver::solve(const Source &source) {
  const Problem &problem = space_.sampled.problem;
  DiffuseSupply supply(space_);
  supply.add(source.power, steady_supply(space_, source));
  supply.add(source.power, varying_supply(space_, SourceFields(problem, source), 0));

  UnscatteredLight rays = steady_rays(space_.sampled, source, space_.ray_basis());
  add_scattered(space_, rays, supply.load);

  DiffuseField diffuse{Field(space_.n_nodes()), supply.inflow};
  const double tolerance = converge(supply.load, diffuse.fluence, instrument_cells_);
  if (problem.angular_frequency() == 0)
    warn_if_negative(space_, diffuse.fluence, source.name, monitor_);

  Balance balance = steady_balance(problem, diffuse_losses(space_, diffuse), rays.balance());
  balance.injected += space_.sampled.ranks.sum(supply.power);
  return std::make_unique<HarmonicLight>(
      *this, source, LightField(space_, std::move(diffuse), std::move(rays), balance), tolerance);
}

} // namespace turbid::diffusion
