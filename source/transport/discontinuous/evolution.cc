#include "transport/discontinuous/evolution.h"

#include "problem/state_transfer.h"
#include "transport/discontinuous/element_solution.h"

#include <fmt/core.h>

namespace turbid::discontinuous {
namespace {

/// Saves the sums of real values over the ranks, or loads them to the first. Collective.
void transfer_sums(StateArchive &archive, const std::string &name, const Ranks &ranks,
                   std::vector<Complex> &values) {
  std::vector<double> sums(values.size());
  for (std::size_t i = 0; i < sums.size(); ++i)
    sums[i] = values[i].real();
  ranks.sum_each(sums);
  archive.values(name, sums);
  for (std::size_t i = 0; i < values.size() && archive.is_loading(); ++i)
    values[i] = ranks.is_first() ? sums.at(i) : 0;
}

/// What is kept of the end of a time step.
struct TimeLevel {
  /// Saves or loads it, with its balance. Collective.
  void transfer(StateArchive &archive, const Discretization &space, Balance &balance) {
    NodalLight scattered = unflatten(space, outputs.data());
    const std::size_t n_cells = space.n_cells();
    const std::size_t n_faces = space.n_faces();
    transfer_array(archive, "emission", unknowns.data(), n_cells, space.cell_size());
    transfer_array(archive, "inflow", unknowns.data() + space.face_offset(0), n_faces,
                   space.face_size());
    transfer_array(archive, "fluence", scattered.fluence.data(), n_cells, space.n_nodes);
    transfer_array(archive, "current", scattered.current.data(), n_cells, space.dimension);
    transfer_array(archive, "exitance", scattered.exitance.data(), n_faces, space.n_face_nodes);
    if (!scattered.accepted.empty())
      transfer_sums(archive, "accepted", space.ranks, scattered.accepted);

    std::vector<double> values = flatten(balance);
    std::size_t next = values.size();
    for (const std::vector<Complex> &probe : scattered.at_probes.values)
      for (const Complex radiance : probe)
        values.push_back(radiance.real());
    archive.values("balance and probes", values);
    balance = unflatten_balance(values, space.problem);
    for (std::vector<Complex> &probe : scattered.at_probes.values)
      for (Complex &radiance : probe)
        radiance = values.at(next++);
    outputs = flatten(scattered);
  }

  SweepVector unknowns;
  std::vector<double> outputs; ///< of the scattered light: see flatten()
};

class DiscontinuousEvolution : public ImplicitStepper {
public:
  DiscontinuousEvolution(Iteration &iteration, const Source &source)
      : ImplicitStepper(iteration.space(), source, iteration.space().ray_basis(), step_budget,
                        iteration.monitor()),
        iteration_(iteration), space_(iteration.space()), source_(space_, source),
        radiance_(std::make_shared<AngularField>(space_.make_angular_field())),
        stage_radiance_(space_.make_angular_field()) {
    light_.push_back({space_.make_vector(), {}});
    const RadianceFunction initial = SourceFields(space_.problem, source).initial;
    if (!initial) {
      start_from(NodalLight(space_));
      return;
    }
    sample_radiance(space_, initial, 0, *radiance_);
    for (SweepVector &octant : *radiance_)
      octant *= source.power;
    start_from(NodalLight(space_, flux_of(space_, *radiance_)));
  }

  void set_radiance(const CornerRadiance &radiance) override {
    space_.ranks.agree_on_errors([&] { set_from_corners(space_, radiance, *radiance_); });
    start_from(NodalLight(space_, flux_of(space_, *radiance_)));
  }

  void transfer_state(StateArchive &archive) override {
    const double own_layout = space_.moments.is_lean ? -1 : 0;
    // States without the last value have another share of the forward peak in their rays.
    const double has_peaks = space_.ranks.max(std::any_of(
        space_.kept.begin(), space_.kept.end(), [](const double *kept) { return kept[0] != 1; }));
    std::vector<double> values{scattered_energy, own_layout, n_steps_, n_sweeps_, has_peaks};
    archive.values("stepper", values);
    values.resize(5);
    if ((values[1] < 0) != (own_layout < 0) || values[4] != has_peaks)
      throw_other_discretization();
    std::tie(scattered_energy, n_steps_, n_sweeps_) = std::tie(values[0], values[2], values[3]);

    transfer_times(archive);
    while (light_.size() < levels.size())
      light_.push_back(light_.front());
    light_.resize(levels.size());
    for (std::size_t i = 0; i < levels.size(); ++i)
      light_[i].transfer(archive, space_, levels[i].balance);
    for (SweepVector &octant : *radiance_)
      transfer_array(archive, "radiance", octant.data(), space_.n_cells(), space_.radiance_size());
  }

private:
  /// @param scattered What belongs to the radiance as it is now.
  void start_from(NodalLight scattered) {
    light_.erase(light_.begin(), light_.end() - 1);
    restart(losses(space_, scattered).stored.real());
    light_.back().outputs = outputs_of(std::move(scattered));
  }

  std::vector<double> outputs_of(NodalLight scattered) const {
    scattered.at_probes = radiances_at(space_, space_.problem.probes, *radiance_);
    return flatten(scattered);
  }

  Balance solve_stage(const Stage &stage, const UnscatteredLight &rays) override {
    source_.update(rays, stage.time);
    if (stage.emission != nullptr)
      source_.dye_emission = *stage.emission;
    SweepTerms terms = source_.sweep_terms(stage.rate);
    terms.earlier_rate = stage.rate;
    terms.earlier_radiance = stage.is_last ? &stage_radiance_ : radiance_.get();
    for (std::size_t octant = 0; octant < radiance_->size(); ++octant) {
      if (stage.is_last)
        stage_radiance_[octant].sadd(reach, 1 - reach, (*radiance_)[octant]);
      terms.radiance[octant] = (stage.is_last ? *radiance_ : stage_radiance_)[octant].data();
    }

    guess_unknowns(stage.time);
    iteration_.accelerate_for(stage.standard_rate);
    NodalLight scattered = iteration_.solve(source_, terms, unknowns_, Iteration::History::step);
    n_sweeps_ += iteration_.n_sweeps();
    if (stage.fluence != nullptr)
      *stage.fluence = ElementSolution(space_, scattered, rays, {}).fluence_integrals();
    Balance powers = losses(space_, scattered);
    powers.injected = source_.injected_power();
    if (stage.is_last)
      keep_level(stage.time, std::move(scattered));
    return powers;
  }

  void guess_unknowns(double time) {
    const std::vector<double> factors = weights(time);
    unknowns_.reinit(light_.back().unknowns, true);
    unknowns_.equ(factors.back(), light_.back().unknowns);
    for (std::size_t i = 0; i + 1 < light_.size(); ++i)
      unknowns_.add(factors[i], light_[i].unknowns);
  }

  void keep_level(double time, NodalLight scattered) {
    light_.push_back({std::exchange(unknowns_, {}), outputs_of(std::move(scattered))});
    if (light_.size() > max_levels) {
      unknowns_.swap(light_.front().unknowns); // Fresh pages would cost more.
      light_.pop_front();
    }
    ++n_steps_;
    if (time == space_.problem.time.end)
      iteration_.monitor().note(
          fmt::format("Transport took {:g} steps and {:g} sweeps.", n_steps_, n_sweeps_));
  }

  const SampledSolution &interpolate(double at, const UnscatteredLight &rays,
                                     Balance balance) override {
    const std::vector<double> factors = weights(at);
    std::vector<double> sum(light_.back().outputs.size());
    for (std::size_t level = 0; level < light_.size(); ++level)
      for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] += factors[level] * light_[level].outputs[i];
    const bool is_at_step = std::abs(at - time()) <= 1e-9 * time();
    instant_.emplace(space_, unflatten(space_, sum.data()), rays, std::move(balance),
                     is_at_step ? radiance_ : nullptr);
    return *instant_;
  }

  Iteration &iteration_;
  const Discretization &space_;
  SourceTerms source_;
  std::shared_ptr<AngularField> radiance_;
  AngularField stage_radiance_;
  std::deque<TimeLevel> light_; ///< by level
  SweepVector unknowns_;
  std::optional<ElementSolution> instant_;

  double n_steps_ = 0;
  double n_sweeps_ = 0;
};

} // namespace

std::unique_ptr<ImplicitStepper> start_evolution(Iteration &iteration, const Source &source) {
  return std::make_unique<DiscontinuousEvolution>(iteration, source);
}

} // namespace turbid::discontinuous
