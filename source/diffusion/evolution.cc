#include "diffusion/evolution.h"

#include "diffusion/diffuse_supply.h"
#include "diffusion/light_field.h"
#include "problem/state_transfer.h"

namespace turbid::diffusion {
namespace {

constexpr double state_version = 2;

class DiffusionEvolution : public ImplicitStepper {
public:
  DiffusionEvolution(const Space &space, LinearSystem &system, double tolerance,
                     const Source &source, Monitor &monitor)
      : ImplicitStepper(space.sampled, source, space.ray_basis(), step_budget, monitor),
        space_(space), system_(system), tolerance_(tolerance), source_(source), monitor_(monitor),
        fields_(space.sampled.problem, source), steady_(steady_supply(space, source)) {
    NodalLoad load = initial_energy(space, fields_.initial);
    for (Complex &value : load)
      value *= source.power;
    fluences_.push_back(system.fluence_of_energy(load));
    restart(energy_of(fluences_.back()));
  }

  void transfer_state(StateArchive &archive) override {
    std::vector<double> clock{state_version};
    archive.values("clock", clock);
    if (clock != std::vector{state_version})
      throw_other_discretization();
    transfer_times(archive);
    fluences_.resize(levels.size(), Field(space_.n_nodes()));
    for (std::size_t i = 0; i < levels.size(); ++i) {
      std::vector<double> balance = flatten(levels[i].balance);
      archive.values("balance " + std::to_string(i), balance);
      levels[i].balance = unflatten_balance(balance, space_.sampled.problem);
      transfer_fluence(archive, "fluence " + std::to_string(i), fluences_[i]);
    }
    scattered_energy = energy_of(fluences_.back());
  }

private:
  Balance solve_stage(const Stage &stage, const UnscatteredLight &rays) override {
    DiffuseSupply supply = supply_of(stage, rays.amplitude()(0).real());
    add_scattered(space_, rays, supply.load);
    add_earlier_light(stage, supply.load);
    if (stage.emission != nullptr)
      add_emission(space_, *stage.emission, supply.load);

    // The history of every step would be many times longer than the results.
    Monitor silent;
    unsigned n_iterations = 0;
    DiffuseField light{fluence_at(stage.time), std::move(supply.inflow)};
    system_.set_rate(stage.rate, stage.standard_rate);
    system_.solve(supply.load, light.fluence, tolerance_, stage.reaches_output ? monitor_ : silent,
                  n_iterations);

    if (stage.fluence != nullptr)
      *stage.fluence = integrate_fluence(space_, light.fluence, rays);

    Balance powers = diffuse_losses(space_, light);
    powers.injected = space_.sampled.ranks.sum(supply.power);
    (stage.is_last ? fluences_.emplace_back() : first_stage_) = std::move(light.fluence);
    if (fluences_.size() > max_levels)
      fluences_.pop_front();
    return powers;
  }

  const SampledSolution &interpolate(double time, const UnscatteredLight &rays,
                                     Balance balance) override {
    FieldLight only_inflow;
    only_inflow.inflow = fields_.inflow;
    DiffuseField light{fluence_at(time), varying_supply(space_, only_inflow, time).inflow};
    const double power = rays.amplitude()(0).real();
    for (std::size_t face = 0; face < light.inflow.size(); ++face)
      light.inflow[face] = power * (light.inflow[face] + steady_.inflow[face]);
    return light_.emplace(space_, std::move(light), rays, std::move(balance));
  }

  /// Data that vary are sampled at the step's Gauss points and continued in a straight line, so
  /// that a jump between two steps is exact.
  DiffuseSupply supply_of(const Stage &stage, double power) {
    DiffuseSupply supply(space_);
    supply.add(power, steady_);
    if (!fields_.varies())
      return supply;
    const double middle = time() + stage.step / 2;
    const std::array<double, 2> offsets{-stage.step / std::sqrt(12.), stage.step / std::sqrt(12.)};
    if (!stage.is_last)
      varying_ = {varying_supply(space_, fields_, middle + offsets[0]),
                  varying_supply(space_, fields_, middle + offsets[1])};
    for (const int i : {0, 1})
      supply.add(power * (1 + (stage.time - middle) / offsets[i]) / 2, varying_[i]);
    return supply;
  }

  /// The last term of the stage's equation.
  void add_earlier_light(const Stage &stage, NodalLoad &load) const {
    Field earlier = fluences_.back();
    for (std::size_t i = 0; i < earlier.size() && stage.is_last; ++i)
      earlier[i] += reach * (first_stage_[i] - earlier[i]);
    add_stored_energy(space_, stage.rate, earlier, load);
  }

  Field fluence_at(double time) const {
    const std::vector<double> factors = weights(time);
    Field sum(space_.n_nodes());
    for (std::size_t level = 0; level < factors.size(); ++level)
      for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] += factors[level] * fluences_[level][i];
    return sum;
  }

  double energy_of(const Field &fluence) const {
    return diffuse_losses(space_, {fluence, steady_.inflow}).stored.real();
  }

  /// Cell by cell, since the numbers of the nodes depend on the ranks.
  void transfer_fluence(StateArchive &archive, const std::string &name, Field &fluence) const {
    transfer_records(
        archive, name, space_.sampled.cells.size(), space_.element.n_nodes(),
        [&](std::size_t cell, std::size_t i) { return &fluence[space_.nodes(cell)[i]]; });
  }

  const Space &space_;
  LinearSystem &system_;
  double tolerance_;
  Source source_;
  Monitor &monitor_;
  SourceFields fields_;
  DiffuseSupply steady_;
  std::vector<DiffuseSupply> varying_;
  std::deque<Field> fluences_; ///< by level
  Field first_stage_;
  std::optional<LightField> light_;
};

} // namespace

std::unique_ptr<ImplicitStepper> start_evolution(const Space &space, LinearSystem &system,
                                                 double tolerance, const Source &source,
                                                 Monitor &monitor) {
  return std::make_unique<DiffusionEvolution>(space, system, tolerance, source, monitor);
}

} // namespace turbid::diffusion
