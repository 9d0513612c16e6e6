#include "regimes/pulses.h"
#include "regimes/reduced_model.h"

#include <fmt/core.h>

namespace turbid {
namespace {

/// A basis follows light that diffuses. It must have scattered within this share of the run.
constexpr double longest_flight = 0.05;

/// Each basis covers about a factor of ten, from the first output to the end.
constexpr double widest_range = 1000;

/// A basis that has not settled by then will not.
constexpr std::size_t most_vectors = 36;

/// Its first steps add vectors, and leave the time at 0. With the last vector it knows all outputs.
/// If a basis does not settle, it turns to steps of the whole system.
class ReducedPulse : public SampledEvolution {
public:
  ReducedPulse(const ResolvedModel &model, const Source &source)
      : model_(model), source_(source), end_(model.sampled().problem.time.end) {
    if (reduced_.emplace_back(model, source, nullptr).flight_time() > longest_flight * end_)
      turn_to_steps();
  }

  double time() const override { return steps_ ? steps_->time() : is_complete_ ? end_ : 0; }

  const SampledSolution &solution(double time) override {
    if (steps_)
      return steps_->solution(time);
    while (reduced_.size() > 1 && time >= reduced_.end()[-2].first_time())
      reduced_.pop_back();
    return reduced_.back().light_at(time);
  }

  void step(double next_output) override {
    if (steps_)
      return steps_->step(next_output);
    ReducedModel &latest = reduced_.back();
    if (!latest.improve()) {
      if (latest.basis().size() <= most_vectors && latest.basis().relations.strength > 0)
        return;
      model_.monitor.note("No Krylov basis can follow this pulse, so it takes time steps.");
      return turn_to_steps();
    }
    model_.monitor.note(fmt::format("A Krylov basis of {} vectors follows the pulse from {:g} ps.",
                                    latest.basis().size(), latest.first_time()));
    is_complete_ = latest.is_earliest();
    if (!is_complete_)
      reduced_.emplace_back(model_, source_, &latest);
  }

  /// A basis is not stored: like a stationary solve, it is found again.
  void transfer_state(StateArchive &archive) override {
    std::vector<double> takes_steps{steps_ ? 1. : 0.};
    archive.values("takes steps", takes_steps);
    if (takes_steps.at(0) == 0)
      return;
    turn_to_steps();
    steps_->transfer_state(archive);
  }

private:
  void turn_to_steps() {
    reduced_.clear();
    if (!steps_)
      steps_ = start_steps(model_, source_);
  }

  const ResolvedModel &model_;
  Source source_;
  double end_;
  std::deque<ReducedModel> reduced_; ///< from the latest times to the earliest
  std::unique_ptr<SampledEvolution> steps_;
  bool is_complete_ = false;
};

} // namespace

std::unique_ptr<SampledEvolution> start_pulse(const ResolvedModel &model, const Source &source) {
  const Problem &problem = model.sampled().problem;
  const std::vector<OutputTime> times = output_times(problem);
  const bool suits = model.resolution.reduces_pulses && source.power > 0 &&
                     !std::holds_alternative<FieldLight>(source.light) && times.size() > 1 &&
                     problem.time.end <= widest_range * times[1].time;
  return suits ? std::make_unique<ReducedPulse>(model, source) : start_steps(model, source);
}

} // namespace turbid
