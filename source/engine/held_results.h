#pragma once

#include "engine/receiver.h"

namespace turbid::engine {

/// What one rank has found and said of a source alone, until all ranks can take it together.
class HeldResults : public Receiver {
public:
  /// @param words It holds what the solve says.
  HeldResults(Receiver &receiver, Relay &words) : receiver_(&receiver), words_(&words) {}

  void begin_detector(std::optional<std::size_t> detector) override;
  void take(Sample sample, std::optional<CellLight> fields,
            std::vector<PostprocessorValue> postprocessed) override;
  void take_sensitivity(std::size_t detector, const std::vector<CellDerivatives> &cells) override {
    sensitivities_[detector] = cells;
  }
  void finish(Record ending) override;
  void before_step(Evolution &pulse) override;

  /// After the solve, whether it has failed or not.
  void stop_listening();

  /// From the one rank that has anything, to the monitor and the receiver of all. Collective.
  /// @param rethrow Throws on all ranks if the solve has failed.
  void hand_over(const planner::Plan &plan, Monitor &monitor, const std::function<void()> &rethrow);

private:
  Receiver *receiver_;
  Relay *words_;
  Record record_;
  std::vector<CellLight> snapshots_;
  std::map<std::size_t, std::vector<CellDerivatives>> sensitivities_;
  /// What was said before any detector, and then from each detector on.
  std::map<std::size_t, Relay::Messages> messages_;
  std::size_t part_ = 0;
};

} // namespace turbid::engine
