#include "engine/held_results.h"

#include "analysis/sample.h"

namespace turbid::engine {
namespace {

CellLight shared(CellLight light, const Problem &problem, const Ranks &ranks) {
  light.cells = send_to_slabs(std::move(light.cells), problem.grid, ranks);
  Radiances &radiances = light.radiances;
  radiances.directions = ranks.concatenate(radiances.directions);
  radiances.weights = ranks.concatenate(radiances.weights);
  radiances.values.resize(radiances.directions.empty() ? 0 : problem.probes.size());
  for (std::vector<Complex> &at_probe : radiances.values)
    at_probe = ranks.concatenate(at_probe);
  return light;
}

} // namespace

void HeldResults::begin_detector(std::optional<std::size_t> detector) {
  stop_listening();
  part_ = detector.value() + 1;
  words_->hold();
}

void HeldResults::stop_listening() {
  messages_[part_] = words_->take();
}

void HeldResults::take(Sample sample, std::optional<CellLight> fields,
                       std::vector<PostprocessorValue> postprocessed) {
  record_.samples.push_back(std::move(sample));
  record_.postprocessed.insert(record_.postprocessed.end(), postprocessed.begin(),
                               postprocessed.end());
  if (fields)
    snapshots_.push_back(std::move(*fields));
}

void HeldResults::finish(Record ending) {
  ending.samples = std::move(record_.samples);
  ending.postprocessed = std::move(record_.postprocessed);
  record_ = std::move(ending);
  record_.is_finished = true;
}

void HeldResults::before_step(Evolution & /*pulse*/) {
  words_->progress(0);
}

void HeldResults::hand_over(const planner::Plan &plan, Monitor &monitor,
                            const std::function<void()> &rethrow) {
  const Ranks &ranks = plan.ranks;
  const Problem &problem = plan.problem;
  Relay::replay(ranks.concatenate(messages_[0]), monitor);
  rethrow();
  Record record = unpack_record(
      ranks.concatenate(record_.is_finished ? pack(record_) : decltype(pack(record_))()));

  const std::vector<OutputTime> times = output_times(problem);
  snapshots_.resize(snapshot_times(problem).size());
  auto snapshot = snapshots_.begin();
  for (std::size_t row = 0; row < times.size(); ++row)
    receiver_->take(record.samples[row],
                    times[row].has_snapshot && plan.request.wants_fields
                        ? std::optional(shared(std::move(*snapshot++), problem, ranks))
                        : std::nullopt,
                    std::exchange(record.postprocessed, {}));
  for (std::size_t detector = 0; detector < problem.detectors.size(); ++detector) {
    if (const Relay::Messages said = ranks.concatenate(messages_[detector + 1]); !said.empty()) {
      receiver_->begin_detector(detector);
      Relay::replay(said, monitor);
    }
    if (ranks.max(double(sensitivities_.count(detector))) > 0)
      receiver_->take_sensitivity(
          detector, send_to_slabs(std::move(sensitivities_[detector]), problem.grid, ranks));
  }
  receiver_->finish(std::move(record));
}

} // namespace turbid::engine
