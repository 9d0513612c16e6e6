#include "diffusion/harmonic.h"

#include "diffusion/diffuse_supply.h"
#include "diffusion/sensitivity.h"
#include "problem/position.h"

#include <algorithm>
#include <numeric>

namespace turbid::diffusion {
namespace {

Balance harmonic_balance(const Space &space, const LightField::Parts &light, double supplied) {
  const Collimated &collimated = *light.collimated;
  const double beam_power = collimated.share() * light.strengths[0];
  const Fate diffuse = diffuse_fate(space, light.diffuse, light.inflow);
  const Fate unscattered = collimated.fate(light.strengths);

  Balance balance{beam_power + supplied, diffuse.absorbed, diffuse.escaped + unscattered.escaped,
                  0};
  for (std::size_t region = 0; region < balance.absorbed.size(); ++region)
    balance.absorbed[region] += unscattered.absorbed[region];
  if (const double omega = space.tissue.problem().angular_frequency(); omega > 0)
    balance.stored = Complex(0, omega) * total(space, energy(space, light.diffuse)) + beam_power -
                     collimated.scattered(light.strengths) - unscattered.total();
  return balance;
}

} // namespace

class HarmonicSolver::HarmonicLight : public LightField {
public:
  HarmonicLight(HarmonicSolver &solver, Source source, Parts parts, double tolerance)
      : LightField(solver.space_, std::move(parts)), solver_(solver), source_(std::move(source)),
        tolerance_(tolerance) {}

  /// By reciprocity the adjoint is as dim at the source as the light is at the detector, and so
  /// needs the same tolerance.
  std::optional<Sensitivity> sensitivity(std::size_t detector) const override {
    const Field &adjoint = solver_.adjoint(detector, tolerance_);
    return adjoint_sensitivity(solver_.space_, source_, parts(), adjoint,
                               solver_.space_.tissue.problem().detectors[detector].patch);
  }

private:
  HarmonicSolver &solver_;
  Source source_;
  double tolerance_;
};

HarmonicSolver::HarmonicSolver(const Space &space, LinearSystem &system, double tolerance,
                               Monitor &monitor)
    : space_(space), system_(system), tolerance_(tolerance), monitor_(monitor),
      adjoints_(space.tissue.problem().detectors.size()) {
  const Problem &problem = space.tissue.problem();
  system.set_rate({0, problem.angular_frequency()});
  for (const Detector &detector : problem.detectors)
    readings_.push_back(detector_reading(detector.patch));
  for (const Point &probe : problem.probes)
    readings_.push_back(probe_reading(probe));
}

HarmonicSolver::Reading HarmonicSolver::detector_reading(const Patch &patch) const {
  const Tissue &tissue = space_.tissue;
  Load weights(space_.n_nodes());
  NodeValues shapes;
  for (const SurfacePoint &point : patch_quadrature(tissue.problem(), patch, tissue.slab())) {
    const OpenFace &open = tissue.faces()[*tissue.find(point.face)];
    space_.element.evaluate(tissue.grid(), point.face.cell, point.position, shapes);
    space_.spread(open.leakage * point.area, open.cell, shapes, weights);
  }
  Reading reading;
  for (unsigned node = 0; node < weights.size(); ++node)
    if (weights[node] != 0.)
      reading.emplace_back(node, weights[node].real());
  return reading;
}

HarmonicSolver::Reading HarmonicSolver::probe_reading(const Point &probe) const {
  Reading reading;
  NodeValues shapes;
  for (const Cell &cell : tissue_cells_at(space_.tissue.problem(), probe))
    if (const std::optional<std::size_t> place = space_.tissue.find(cell)) {
      space_.element.evaluate(space_.tissue.grid(), cell, probe, shapes);
      for (std::size_t i = 0; i < shapes.size(); ++i)
        reading.emplace_back(space_.nodes(*place)[i], shapes[i]);
    }
  return reading;
}

double HarmonicSolver::needed_tolerance(const Field &fluence) const {
  // Down to this share of the peak, the plain tolerance leaves a reading enough digits.
  constexpr double bright = 1e-6;
  constexpr double least_tolerance = 1e-40;

  const Ranks &ranks = space_.tissue.ranks();
  std::vector<Complex> values(readings_.size());
  std::vector<double> weights(readings_.size());
  for (std::size_t i = 0; i < readings_.size(); ++i)
    for (const auto &[node, weight] : readings_[i]) {
      values[i] += weight * fluence[node];
      weights[i] += weight;
    }
  ranks.sum_each(values);
  ranks.sum_each(weights);
  double peak = 0;
  for (const Complex value : fluence)
    peak = std::max(peak, std::abs(value));
  peak = ranks.max(peak);

  double dimmest = bright;
  for (std::size_t i = 0; i < readings_.size(); ++i)
    if (values[i] != 0.)
      dimmest = std::min(dimmest, std::abs(values[i]) / weights[i] / peak);
  return std::min(tolerance_, std::max(tolerance_ * dimmest / bright, least_tolerance));
}

double HarmonicSolver::converge(const Load &load, Field &fluence) {
  unsigned n_iterations = 0;
  for (double tolerance = tolerance_;;) {
    system_.solve(load, fluence, tolerance, monitor_, n_iterations);
    const double needed = needed_tolerance(fluence);
    if (needed > tolerance / 2)
      return tolerance;
    tolerance = needed;
  }
}

const Field &HarmonicSolver::adjoint(std::size_t detector, double tolerance) {
  Adjoint &adjoint = adjoints_.at(detector);
  if (tolerance < adjoint.tolerance / 10 || adjoint.tolerance == 1) {
    Load load(space_.n_nodes());
    for (const auto &[node, weight] : readings_[detector])
      load[node] = weight;
    adjoint.values.resize(space_.n_nodes());
    // The system is symmetric, in the frequency domain too.
    unsigned n_iterations = 0;
    system_.solve(load, adjoint.values, tolerance, monitor_, n_iterations);
    adjoint.tolerance = tolerance;
  }
  return adjoint.values;
}

std::unique_ptr<Solution> HarmonicSolver::solve(const Source &source) {
  const Problem &problem = space_.tissue.problem();
  DiffuseSupply supply(space_);
  supply.add(source.power, steady_supply(space_, source));
  supply.add(source.power, varying_supply(space_, source, 0));

  LightField::Parts light;
  light.inflow = supply.inflow;
  light.collimated = std::make_shared<Collimated>(space_, source);
  light.strengths = {source.power};
  light.collimated->add_scattered(light.strengths, supply.load);
  for (const PathExit &exit : light.collimated->exits())
    light.escapes.push_back(
        {exit.face, exit.position, source.power * exit.power * phase_factor(problem, exit.delay)});

  light.diffuse.resize(space_.n_nodes());
  const double tolerance = converge(supply.load, light.diffuse);
  if (problem.angular_frequency() == 0)
    warn_if_negative(space_, light.diffuse, source.name, monitor_);
  light.balance = harmonic_balance(space_, light, space_.tissue.ranks().sum(supply.power));
  return std::make_unique<HarmonicLight>(*this, source, std::move(light), tolerance);
}

} // namespace turbid::diffusion
