#include "diffusion/evolution.h"

#include "diffusion/diffuse_supply.h"
#include "diffusion/light_field.h"
#include "diffusion/time_steps.h"

#include <algorithm>

namespace turbid::diffusion {
namespace {

/// The first stage ends at this fraction of the step, and the second stage has this weight.
const double stage_fraction = 1 - std::sqrt(0.5);

/// a + fraction * (b - a)
template <typename Number>
std::vector<Number> blend(const std::vector<Number> &a, const std::vector<Number> &b,
                          double fraction) {
  std::vector<Number> result(a.size());
  for (std::size_t i = 0; i < a.size(); ++i)
    result[i] = a[i] + fraction * (b[i] - a[i]);
  return result;
}

class DiffusionEvolution : public Evolution {
public:
  DiffusionEvolution(const Space &space, LinearSystem &system, double tolerance,
                     const Source &source, Monitor &monitor)
      : space_(space), system_(system), tolerance_(tolerance), source_(source), monitor_(monitor),
        emission_(space.tissue.problem().time, source), clock_(space.tissue.problem().time, source),
        collimated_(std::make_shared<Collimated>(space, source)),
        steady_(steady_supply(space, source)) {
    now_.fluence = initial_fluence();
    now_.energies.resize(first_region + space.tissue.problem().medium.n_materials());
    now_.energies[supplied] = total(space, energy(space, now_.fluence)).real();
    before_ = now_;
  }

  double time() const override { return clock_.time(); }

  void step(double next_output) override {
    const Clock clock = clock_.next(emission_);
    const double step = clock.last_step();
    const std::array<Stage, 2> stages = plan_stages(step);
    system_.set_rate(1 / (stage_fraction * step));

    // The history of every step would be many times longer than the results.
    Monitor silent;
    Monitor &history = clock.time() >= next_output ? monitor_ : silent;
    Field first = blend(now_.fluence, before_.fluence, -stage_fraction * step / clock_.last_step());
    solve_stage(now_.fluence, stages[0], step, first, silent);
    Field second = blend(now_.fluence, first, 1 / stage_fraction);
    solve_stage(blend(now_.fluence, first, (1 - stage_fraction) / stage_fraction), stages[1], step,
                second, history);

    std::vector<double> energies = tally(stages, blend(first, second, stage_fraction), step);
    before_ = std::move(now_);
    now_ = {std::move(second), std::move(energies)};
    clock_ = clock;
  }

  const Solution &solution(double time) override {
    const double fraction = std::clamp(1 - (clock_.time() - time) / clock_.last_step(), 0., 1.);
    LightField::Parts light;
    light.diffuse = blend(before_.fluence, now_.fluence, fraction);
    light.inflow = inflow_at(time);
    light.collimated = collimated_;
    for (const double delay : collimated_->delays())
      light.strengths.push_back(power_at(time - delay));
    for (const PathExit &exit : collimated_->exits())
      light.escapes.push_back({exit.face, exit.position, exit.power * power_at(time - exit.delay)});
    light.balance = balance(time, blend(before_.energies, now_.energies, fraction), light.diffuse);

    if (!has_warned_)
      has_warned_ = warn_if_negative(space_, light.diffuse, source_.name, monitor_);
    return light_.emplace(space_, std::move(light));
  }

  void transfer_state(StateArchive &archive) override {
    std::vector<double> clock = clock_.state();
    archive.values("clock", clock);
    clock_.restore(clock);
    transfer(archive, "previous", before_);
    transfer(archive, "current", now_);
  }

private:
  /// Where the energy of the diffuse light came from and went to, since time 0.
  enum Account { supplied, first_scattered, escaped, first_region };

  struct State {
    Field fluence;
    std::vector<double> energies; ///< by Account, over all ranks
  };

  /// The sources at the end of a stage.
  struct Stage {
    DiffuseSupply supply;
    Collimated::Strengths strengths;
  };

  double power_at(double time) const { return time > 0 ? source_.power_at(time) : 0; }

  Field initial_fluence() {
    Load load = initial_energy(space_, source_);
    for (Complex &value : load)
      value *= source_.power;
    return system_.fluence_of_energy(load);
  }

  std::array<Stage, 2> plan_stages(double step) const {
    std::array<Stage, 2> stages{{{DiffuseSupply(space_), {}}, {DiffuseSupply(space_), {}}}};
    const std::array<double, 2> fractions{stage_fraction, 1};
    const Trend power = emission_.trend(time(), step);
    for (int i = 0; i < 2; ++i) {
      stages[i].supply.add(power.at(fractions[i]), steady_);
      for (const double delay : collimated_->delays())
        stages[i].strengths.push_back(emission_.trend(time() - delay, step).at(fractions[i]));
    }
    // Sampled at Gauss points and not at the stages, so that a jump between two steps is exact.
    if (supply_varies(source_))
      for (const double offset : {-0.5 / std::sqrt(3.), 0.5 / std::sqrt(3.)}) {
        const DiffuseSupply sample =
            varying_supply(space_, source_, time() + (0.5 + offset) * step);
        for (int i = 0; i < 2; ++i) {
          const double lagrange = 0.5 + (fractions[i] - 0.5) / (2 * offset);
          stages[i].supply.add(lagrange * power.at(0.5 + offset), sample);
        }
      }
    return stages;
  }

  /// An implicit Euler step over the stage's share of the step.
  void solve_stage(const Field &start, const Stage &stage, double step, Field &fluence,
                   Monitor &history) {
    Load load = energy(space_, start);
    for (std::size_t i = 0; i < load.size(); ++i)
      load[i] = load[i] / (stage_fraction * step) + stage.supply.load[i];
    collimated_->add_scattered(stage.strengths, load);
    unsigned n_iterations = 0;
    system_.solve(load, fluence, tolerance_, history, n_iterations);
  }

  /// Weighs the stages as the method does, which makes the balance exact.
  std::vector<double> tally(const std::array<Stage, 2> &stages, const Field &mean_fluence,
                            double step) const {
    const auto &[first, second] = stages;
    const Fate fate = diffuse_fate(
        space_, mean_fluence, blend(first.supply.inflow, second.supply.inflow, stage_fraction));
    std::vector<double> energies = now_.energies;
    energies[supplied] +=
        step * space_.tissue.ranks().sum((1 - stage_fraction) * first.supply.power +
                                         stage_fraction * second.supply.power);
    energies[first_scattered] +=
        step *
        collimated_->scattered(blend(first.strengths, second.strengths, stage_fraction)).real();
    energies[escaped] += step * fate.escaped.real();
    for (std::size_t region = 0; region < fate.absorbed.size(); ++region)
      energies[first_region + region] += step * fate.absorbed[region].real();
    return energies;
  }

  std::vector<double> inflow_at(double time) const {
    const double power = power_at(time);
    std::vector<double> inflow = varying_inflow(space_, source_, time);
    for (std::size_t face = 0; face < inflow.size(); ++face)
      inflow[face] = power * (inflow[face] + steady_.inflow[face]);
    return inflow;
  }

  Balance balance(double time, const std::vector<double> &energies, const Field &fluence) const {
    Collimated::Strengths emitted;
    for (const double delay : collimated_->delays())
      emitted.push_back(emission_.energy(time - delay));
    const double beam_energy = collimated_->share() * emission_.energy(time);
    const Fate unscattered = collimated_->fate(emitted);
    const Complex in_flight = beam_energy - unscattered.total() - energies[first_scattered];

    Balance balance{beam_energy + energies[supplied], unscattered.absorbed,
                    unscattered.escaped + energies[escaped],
                    in_flight + total(space_, energy(space_, fluence))};
    for (std::size_t region = 0; region < balance.absorbed.size(); ++region)
      balance.absorbed[region] += energies[first_region + region];
    return balance;
  }

  /// Cell by cell, since the numbers of the nodes depend on the ranks.
  void transfer(StateArchive &archive, const std::string &name, State &state) const {
    archive.values(name + "_energies", state.energies);
    const unsigned n_nodes = space_.element.n_nodes();
    archive.records(name + "_fluence", space_.tissue.cells().size(), n_nodes,
                    [&](std::size_t cell, double *buffer) {
                      for (unsigned i = 0; i < n_nodes; ++i) {
                        Complex &value = state.fluence[space_.nodes(cell)[i]];
                        if (archive.is_loading())
                          value = buffer[i];
                        else
                          buffer[i] = value.real();
                      }
                    });
  }

  const Space &space_;
  LinearSystem &system_;
  double tolerance_;
  Source source_;
  Monitor &monitor_;
  Emission emission_;
  Clock clock_;
  std::shared_ptr<const Collimated> collimated_;
  DiffuseSupply steady_;
  State before_;
  State now_;
  std::optional<LightField> light_;
  bool has_warned_ = false;
};

} // namespace

std::unique_ptr<Evolution> start_evolution(const Space &space, LinearSystem &system,
                                           double tolerance, const Source &source,
                                           Monitor &monitor) {
  return std::make_unique<DiffusionEvolution>(space, system, tolerance, source, monitor);
}

} // namespace turbid::diffusion
