#include "diffusion/discrete_diffusion.h"

#include "diffusion/assessment.h"
#include "diffusion/diffuse_supply.h"
#include "diffusion/evolution.h"
#include "diffusion/sensitivity.h"
#include "sampling/accepted_cone.h"
#include "sampling/fluorophores.h"
#include "sampling/source_fields.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid::diffusion {
namespace {

/// Down to this share of the peak, the plain tolerance leaves a reading enough digits.
constexpr double bright = 1e-6;

struct StoredFluence : LightState {
  explicit StoredFluence(Field fluence) : fluence(std::move(fluence)) {}

  std::unique_ptr<LightState> copy() const override {
    return std::make_unique<StoredFluence>(fluence);
  }

  void combine(double own, double factor, const LightState &other) override {
    const Field &term = static_cast<const StoredFluence &>(other).fluence;
    for (std::size_t i = 0; i < fluence.size(); ++i)
      fluence[i] = own * fluence[i] + factor * term[i];
  }

  Field fluence;
};

class SteadyField : public RateSolution {
public:
  SteadyField(const Space &space, Source source, LightField light)
      : space_(space), source_(std::move(source)), light_(std::move(light)) {}

  const SampledSolution &light() const override { return light_; }

  std::optional<Sensitivity> derivatives(std::size_t detector, const Importance::Share &importance,
                                         ShapeIntegrals *at_shapes) const override {
    const SampledProblem &sampled = space_.sampled;
    ShapeIntegrals by_piece(sampled.cells.size(), space_.element.n_nodes());
    Field adjoint(space_.n_nodes());
    for (const auto &[cell, parts] : importance)
      for (std::size_t i = 0; i < by_piece.n_shapes; ++i)
        adjoint[space_.nodes(cell)[i]] = by_piece.at(cell, i) = {parts[2 * i], parts[2 * i + 1]};
    if (at_shapes != nullptr)
      *at_shapes = std::move(by_piece);

    const Sensitivity all = adjoint_derivatives(space_, source_, light_, adjoint,
                                                sampled.problem.detectors[detector].patch);
    const std::vector<Complex> zeros(sampled.cells.size());
    Sensitivity known{zeros, zeros};
    for (const auto &[cell, parts] : importance) {
      known.absorption[cell] = all.absorption[cell];
      known.scattering[cell] = all.scattering[cell];
    }
    return known;
  }

  std::vector<double> unknowns() const override {
    std::vector<double> parts;
    for (const Complex value : light_.diffuse_fluence())
      parts.insert(parts.end(), {value.real(), value.imag()});
    return parts;
  }

  ShapeIntegrals fluence_integrals() const override {
    return integrate_fluence(space_, light_.diffuse_fluence(), light_.rays());
  }

  std::vector<double> outputs() const override {
    std::vector<double> values;
    for (const Complex value : light_.diffuse_fluence())
      values.push_back(value.real());
    return values;
  }

private:
  const Space &space_;
  Source source_;
  LightField light_;
};

} // namespace

DiscreteDiffusion::DiscreteDiffusion(const Body &body, Resolution resolution, int max_iterations,
                                     const Ranks &ranks, Monitor &monitor)
    : resolution_(std::move(resolution)), max_iterations_(max_iterations), monitor_(monitor),
      sampled_(body, ranks) {}

const Space &DiscreteDiffusion::space() {
  if (!space_) {
    space_.emplace(sampled_, resolution_.element_degree);
    monitor_.note(fmt::format("Diffusion has {} nodes of degree {}.", space_->n_global,
                              resolution_.element_degree));
  }
  return *space_;
}

LinearSystem &DiscreteDiffusion::system() {
  return system_ ? *system_ : system_.emplace(space(), max_iterations_);
}

Superposition *DiscreteDiffusion::superposition() {
  space();
  return this;
}

double DiscreteDiffusion::dimness() const {
  return bright;
}

Assessment DiscreteDiffusion::assess(bool /*thorough*/) const {
  return assess_tissue(sampled_);
}

NodalLoad DiscreteDiffusion::detector_weights(const Patch &patch) const {
  NodalLoad weights(space_->n_nodes());
  NodeValues shapes;
  const SampledPatch &on_faces = sampled_.sample(patch);
  const std::vector<AcceptedCone::DiffuseShares> shares = diffuse_shares(sampled_, on_faces);
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const SampledPatch::FacePoint &point = on_faces.points[i];
    const TissueFace &face = sampled_.faces[point.face];
    space_->evaluate(face.cell, point.position, shapes);
    space_->spread(shares[i].per_fluence * sampled_.density(face.owner) * point.area, face.owner,
                   shapes, weights);
  }
  return weights;
}

double DiscreteDiffusion::needed_tolerance(const Field &fluence, const CellGroups &watched) const {
  constexpr double least_tolerance = 1e-40;

  const Ranks &ranks = sampled_.ranks;
  double peak = 0;
  for (const Complex value : fluence)
    peak = std::max(peak, std::abs(value));
  peak = ranks.max(peak);

  double dimmest = bright;
  for (const std::vector<std::size_t> &cells : watched) {
    double sum = 0;
    for (const std::size_t cell : cells)
      sum += std::abs(space_->mean_fluence(fluence, cell));
    if (const double mean = ranks.sum(sum) / ranks.sum(double(cells.size())); mean > 0)
      dimmest = std::min(dimmest, mean / peak);
  }
  return std::min(resolution_.tolerance,
                  std::max(resolution_.tolerance * dimmest / bright, least_tolerance));
}

void DiscreteDiffusion::converge(Complex rate, const NodalLoad &load, Field &fluence,
                                 const CellGroups &watched, Monitor &history) {
  system().set_rate(rate, rate.real() + rate.imag());
  unsigned n_iterations = 0;
  for (double tolerance = resolution_.tolerance;;) {
    system_->solve(load, fluence, tolerance, history, n_iterations);
    const double needed = needed_tolerance(fluence, watched);
    if (needed > tolerance / 2)
      return;
    tolerance = needed;
  }
}

std::unique_ptr<RateSolution> DiscreteDiffusion::solve(Complex rate, Load load, Demands demands) {
  const Space &space = this->space();
  const Source &source = load.source;
  UnscatteredLight rays =
      load.rays ? std::move(*load.rays) : steady_rays(sampled_, source, space.ray_basis(), rate);
  const double power = rays.amplitude()(0).real();
  DiffuseSupply supply(space);
  supply.add(power, steady_supply(space, source));
  supply.add(power, varying_supply(space, SourceFields(sampled_.problem, source), 0));
  add_scattered(space, rays, supply.load);
  add_emission(space, load.emission, supply.load);
  if (load.earlier)
    add_stored_energy(space, load.earlier_rate,
                      static_cast<const StoredFluence &>(*load.earlier).fluence, supply.load);

  DiffuseField diffuse{Field(space.n_nodes()), supply.inflow};
  for (std::size_t i = 0; i < std::min(space.n_nodes(), demands.guess.size() / 2); ++i)
    diffuse.fluence[i] = {demands.guess[2 * i], demands.guess[2 * i + 1]};
  Monitor silent;
  converge(rate, supply.load, diffuse.fluence, watched_cells(sampled_),
           demands.is_reported ? monitor_ : silent);

  Balance balance = steady_balance(rate, diffuse_losses(space, diffuse), rays.balance());
  balance.injected += sampled_.ranks.sum(supply.power + load.emission.sum());
  auto state = demands.keeps_state ? std::make_unique<StoredFluence>(diffuse.fluence) : nullptr;
  auto solution = std::make_unique<SteadyField>(
      space, source, LightField(space, std::move(diffuse), std::move(rays), balance));
  solution->state = std::move(state);
  return solution;
}

/// The system is symmetric, at complex rates too.
Importance DiscreteDiffusion::adjoint(Complex rate, std::size_t detector,
                                      const CellGroups &watched) {
  const Space &space = this->space();
  Field adjoint(space.n_nodes());
  converge(rate, detector_weights(sampled_.problem.detectors.at(detector).patch), adjoint, watched,
           monitor_);
  return {sampled_, resolution_.skipped_share > 0,
          [&](std::size_t cell, std::vector<double> &numbers) {
            for (unsigned i = 0; i < space.element.n_nodes(); ++i) {
              const Complex value = adjoint[space.nodes(cell)[i]];
              numbers.insert(numbers.end(), {value.real(), value.imag()});
            }
            return std::abs(space.mean_fluence(adjoint, cell));
          }};
}

std::unique_ptr<ImplicitStepper> DiscreteDiffusion::stepper(const Source &source) {
  return start_evolution(space(), system(), resolution_.tolerance, source, monitor_);
}

double DiscreteDiffusion::product(const double *a, const double *b) const {
  double sum = 0;
  for (std::size_t cell = 0; cell < sampled_.cells.size(); ++cell) {
    const unsigned *node = space_->nodes(cell);
    double mean = 0;
    for (const double share : space_->volumes(cell)) {
      mean += share * a[*node] * b[*node];
      ++node;
    }
    sum += sampled_.optics[cell].slowness * sampled_.volume(cell) * sampled_.density(cell) * mean;
  }
  return sum;
}

Balance DiscreteDiffusion::losses_of(const double *outputs) const {
  return diffuse_losses(*space_, {{outputs, outputs + space_->n_nodes()},
                                  std::vector<double>(sampled_.faces.size())});
}

std::unique_ptr<SampledSolution> DiscreteDiffusion::light_of(const double *outputs,
                                                             const Source &source,
                                                             const UnscatteredLight &rays,
                                                             Balance balance) const {
  DiffuseField diffuse{{outputs, outputs + space_->n_nodes()},
                       steady_supply(*space_, source).inflow};
  for (double &inflow : diffuse.inflow)
    inflow *= rays.amplitude()(0).real();
  return std::make_unique<LightField>(*space_, std::move(diffuse), rays, std::move(balance));
}

} // namespace turbid::diffusion
