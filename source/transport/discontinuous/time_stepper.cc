#include "transport/discontinuous/time_stepper.h"

#include "base/threads.h"
#include "transport/discontinuous/nodal_solution.h"
#include "transport/discontinuous/step_plan.h"
#include "transport/discontinuous/time_levels.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

namespace turbid::discontinuous {
namespace {

/// The first stage ends at this share of the step; it is also the weight of the second.
constexpr double stage_share = 0.29289321881345248; // 1 - 1/sqrt(2)

/// The moments and the outflow of a radiance, as a sweep would return them.
SweepVector flux_of(const Discretization &space, const AngularField &field) {
  const Ordinates &ordinates = space.ordinates;
  SweepVector flux = space.make_vector();
  run_ranges(space.n_cells(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t c = begin; c < end; ++c)
      for (int octant = 0; octant < ordinates.n_octants(); ++octant)
        for (int n = 0; n < ordinates.per_octant(); ++n) {
          const double *harmonics = ordinates.to_moments(octant) + n * ordinates.moment_stride();
          NodeValues radiance{};
          for (int node = 0; node < space.n_nodes; ++node) {
            radiance[node] = field[octant].data()[space.radiance_offset(c, octant, 0, node) + n];
            double *moments = flux.data() + space.cell_offset(c, 0, node);
            for (int m = 0; m < ordinates.moment_stride(); ++m)
              moments[m] += harmonics[m] * radiance[node];
          }
          const TissueCell &cell = space.mesh.cells()[c];
          for (int axis = 0; axis < space.dimension; ++axis) {
            const Side exit{axis, !has_bit(octant, axis)};
            for (int i = 0; i < space.n_face_nodes && cell.has_surface(exit); ++i)
              flux.data()[space.face_offset(cell.face(exit), without_bit(octant, axis), 0, i) + n] =
                  trace(radiance.data(), exit, i);
          }
        }
  });
  return flux;
}

class Instant : public NodalSolution {
public:
  using RadianceReader = std::function<Radiances(const std::vector<Point> &)>;

  Instant(const Discretization &space, TimeLevel &level, const UnscatteredLight &unscattered,
          RadianceReader read_radiances)
      : NodalSolution(space, std::move(level.scattered), unscattered, level.balance),
        read_radiances_(std::move(read_radiances)) {}

  Radiances radiances(const std::vector<Point> &positions) const override {
    return read_radiances_(positions);
  }

private:
  RadianceReader read_radiances_;
};

class TimeStepper : public Evolution {
public:
  TimeStepper(Iteration &iteration, const Source &source)
      : iteration_(iteration), space_(iteration.space()), source_(space_, source),
        history_(source, space_.problem.time.end), plan_(space_, source, history_),
        radiance_(space_.make_angular_field()), stage_radiance_(space_.make_angular_field()),
        levels_(space_) {
    iteration.forget_acceleration();
    const auto *fields = std::get_if<FieldLight>(&source.light);
    TimeLevel start{0, space_.make_vector(), NodalLight(space_), empty_balance(space_), {}};
    if (fields && fields->initial) {
      sample_radiance(space_, fields->initial, 0, radiance_);
      for (SweepVector &octant : radiance_)
        octant *= source.power;
      start.scattered = NodalLight(space_, flux_of(space_, radiance_));
      start.balance.injected = start.balance.stored = losses(space_, start.scattered).stored;
      scattered_energy_ = start.balance.stored.real();
    }
    start.at_probes = read_radiances(space_.problem.probes);
    levels_.add(std::move(start));
  }

  double time() const override { return levels_.latest().time; }

  void step(double /*next_output*/) override {
    const double start = time();
    const double end = plan_.end_of_step(start);
    const double step = end - start;
    Balance balance = levels_.latest().balance;
    balance.stored -= scattered_energy_;

    // The first stage takes the power that makes the step's energy exact, however short a pulse is.
    const auto at_end = [&](double delay) { return history_.power(end - delay); };
    const auto at_stage = [&](double delay) {
      const double mean = (history_.energy(end - delay) - history_.energy(start - delay)) / step;
      return (mean - stage_share * at_end(delay)) / (1 - stage_share);
    };
    solve_stage(start + stage_share * step, step, at_stage, radiance_, stage_radiance_);
    add_balance(balance, (1 - stage_share) * step, stage_rates_);

    const double reach = (1 - stage_share) / stage_share;
    for (std::size_t octant = 0; octant < radiance_.size(); ++octant)
      stage_radiance_[octant].sadd(reach, 1 - reach, radiance_[octant]);
    NodalLight light = solve_stage(end, step, at_end, stage_radiance_, radiance_);
    add_balance(balance, stage_share * step, stage_rates_);
    balance.stored += scattered_energy_;

    unknowns_ = levels_.add({end, std::move(unknowns_), std::move(light), balance,
                             read_radiances(space_.problem.probes)});
    ++n_steps_;
    if (end == space_.problem.time.end)
      iteration_.monitor().note(
          fmt::format("Transport took {:g} steps and {:g} sweeps.", n_steps_, n_sweeps_));
  }

  const Solution &solution(double at) override {
    TimeLevel level = levels_.interpolate(at);
    const UnscatteredLight unscattered(space_, source_.source(),
                                       [&](double delay) { return history_.power(at - delay); });
    instant_.emplace(space_, level, unscattered,
                     [this, at, at_probes = level.at_probes](const std::vector<Point> &positions) {
                       if (positions == space_.problem.probes)
                         return at_probes;
                       if (std::abs(at - time()) > 1e-9 * time())
                         throw InputError(
                             "Output/Probes",
                             "Between steps, the radiance is known only at the "
                             "probes. Add the position to them, or the time to Output/Times.");
                       return read_radiances(positions);
                     });
    watch_sign(at);
    return *instant_;
  }

  void transfer_state(StateArchive &archive) override {
    double acceleration_rate = iteration_.acceleration_rate().real();
    const std::vector<double *> places{&scattered_energy_, &acceleration_rate,  &n_steps_,
                                       &n_sweeps_,         &time_of_lowest_,    &range_.lowest,
                                       &range_.highest,    &range_.position[0], &range_.position[1],
                                       &range_.position[2]};
    std::vector<double> values(places.size());
    std::transform(places.begin(), places.end(), values.begin(), [](double *x) { return *x; });
    archive.values("stepper", values);
    for (std::size_t i = 0; i < places.size(); ++i)
      *places[i] = values.at(i);
    if (archive.is_loading() && acceleration_rate > 0)
      iteration_.acceleration(acceleration_rate);

    levels_.transfer(archive);
    for (SweepVector &octant : radiance_)
      transfer_records(archive, "radiance", octant.data(), space_.n_cells(),
                       space_.radiance_size());
  }

private:
  NodalLight solve_stage(double at, double step, const Amplitude &amplitude,
                         const AngularField &earlier, AngularField &radiance) {
    source_.update(amplitude, at);
    SweepTerms terms = iteration_.sweep_terms(source_);
    terms.rate = 1 / (stage_share * step);
    terms.earlier_radiance = &earlier;
    for (std::size_t octant = 0; octant < radiance.size(); ++octant)
      terms.radiance[octant] = radiance[octant].data();
    levels_.extrapolate_unknowns(at, unknowns_);
    NodalLight light = iteration_.solve(source_, terms, unknowns_, Iteration::History::skip);
    n_sweeps_ += iteration_.n_sweeps();

    stage_rates_ = losses(space_, light);
    scattered_energy_ = std::exchange(stage_rates_.stored, 0).real();
    add_balance(stage_rates_, 1, source_.balance());
    return light;
  }

  Radiances read_radiances(const std::vector<Point> &positions) const {
    return radiances_at(space_, positions, [this](std::size_t cell, int octant) {
      return radiance_[octant].data() + cell * space_.radiance_size();
    });
  }

  /// One message at the end, for the worst of all outputs.
  void watch_sign(double at) {
    const FluenceRange now = instant_->fluence_range();
    if (now.lowest < range_.lowest) {
      range_ = {now.lowest, now.position, range_.highest};
      time_of_lowest_ = at;
    }
    range_.highest = std::max(range_.highest, now.highest);
    if (at >= space_.problem.time.end * (1 - 1e-9))
      report_negative_fluence(std::exchange(range_, {}), space_,
                              fmt::format(" at {:g} ps", time_of_lowest_), iteration_.tolerance(),
                              iteration_.monitor());
  }

  Iteration &iteration_;
  const Discretization &space_;
  SourceTerms source_;
  PowerHistory history_;
  StepPlan plan_;
  AngularField radiance_;
  AngularField stage_radiance_;
  TimeLevels levels_;
  SweepVector unknowns_;
  std::optional<Instant> instant_;

  /// Of the last stage. The stored power is that of the unscattered light alone.
  Balance stage_rates_;
  double scattered_energy_ = 0;

  double n_steps_ = 0;
  double n_sweeps_ = 0;
  FluenceRange range_;
  double time_of_lowest_ = 0;
};

} // namespace

std::unique_ptr<Evolution> start_time_stepper(Iteration &iteration, const Source &source) {
  return std::make_unique<TimeStepper>(iteration, source);
}

} // namespace turbid::discontinuous
