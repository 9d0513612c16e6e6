#pragma once

#include "numerics/step_plan.h"
#include "sampling/sampled_solution.h"
#include "sampling/shape_integrals.h"
#include "sampling/unscattered_light.h"

#include <deque>

namespace turbid {

/// With delays that are fine enough for the cells, and for the pulse as far as that takes a few
/// deposits in each cell. Collective.
std::shared_ptr<const RayDeposits> trace_in_time(const SampledProblem &sampled,
                                                 const Source &source, const RayBasis &basis,
                                                 const Pulse &pulse, Monitor &monitor);

/// Advances (1/c) du/dt + L u = q(t), for any model's L, by the Runge-Kutta method of Alexander
/// (1977), of order 2, which is L-stable. With gamma = 1 - 1/sqrt(2) and the rate s = 1/(gamma dt),
///
///   (s/c + L) U     = q(t + gamma dt) + (s/c) u(t)
///   (s/c + L) u_new = q(t + dt)       + (s/c) (u(t) + reach (U - u(t))),
///
/// where reach = (1 - gamma)/gamma. So each stage is a stationary problem, which the model solves.
/// Between steps, light follows the parabola through the ends of the last three: the levels.
class ImplicitStepper : public SampledEvolution {
public:
  static constexpr double gamma = 0.29289321881345248;
  static constexpr double reach = (1 - gamma) / gamma;

  struct Stage {
    bool is_last;
    double time;
    double step;
    double end; ///< of the step
    double rate;
    double standard_rate; ///< near the rate, for a preconditioner
    bool reaches_output;

    const ShapeIntegrals *emission = nullptr; ///< a further source, the same in all directions
    ShapeIntegrals *fluence = nullptr;        ///< If set, it gets that of the stage, with the rays.
  };

  double time() const final { return levels.back().time; }
  void step(double next_output) final;
  const SampledSolution &solution(double time) final;

  /// The parts of step(), for light that is coupled to other light.
  std::array<Stage, 2> next_stages(double next_output) const;
  void take(const Stage &stage);

  /// Of a Stage's ShapeIntegrals.
  std::size_t n_shapes() const { return deposits_->n_shapes; }

protected:
  static constexpr std::size_t max_levels = 3;

  struct Level {
    double time;
    Balance balance;
  };

  /// In darkness at time 0. Collective.
  ImplicitStepper(const SampledProblem &sampled, const Source &source, const RayBasis &basis,
                  const StepBudget &budget, Monitor &monitor);

  /// Solves a stage, and keeps the light of the last as a level. Returns the losses() of the
  /// scattered light, with the power that the source injects other than by rays.
  /// @param rays At the stage's strength. Their amplitude at a delay of 0 scales the other sources.
  virtual Balance solve_stage(const Stage &stage, const UnscatteredLight &rays) = 0;

  /// The model's levels, summed by weights(time), with the rays on top.
  virtual const SampledSolution &interpolate(double time, const UnscatteredLight &rays,
                                             Balance balance) = 0;

  /// By level; 0 for levels so close together that they would magnify errors.
  std::vector<double> weights(double time) const;

  /// For light that has been replaced. It forgets all levels but the last, and counts the change of
  /// energy as injected.
  void restart(double energy_of_scattered_light);

  void go_back_to_darkness();

  const Pulse &pulse() const { return pulse_; }
  const std::shared_ptr<const RayDeposits> &deposits() const { return deposits_; }
  /// Until all but 1 or 2 % of the light has collided.
  double flight_time() const { return flight_time_; }

  /// Saves or loads the times of the levels.
  void transfer_times(StateArchive &archive);

  std::deque<Level> levels;
  double scattered_energy = 0; ///< at the last level

private:
  const std::shared_ptr<const RayDeposits> &deposits_between(double start, double end) const;
  UnscatteredLight rays_in_step(double start, double end, double fraction) const;

  const Ranks &ranks_;
  Pulse pulse_;
  std::shared_ptr<const RayDeposits> deposits_;
  std::shared_ptr<const RayDeposits> no_deposits_;
  std::vector<FieldSignal> signals_;
  double flight_time_;
  StepPlan plan_;
  bool injects_only_pulse_;
  Balance within_step_;
};

} // namespace turbid
