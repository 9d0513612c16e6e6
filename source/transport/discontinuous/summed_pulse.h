#pragma once

#include "accuracy/readings.h"
#include "transport/discontinuous/pulse_fields.h"

namespace turbid::discontinuous {

/// The light at some output times, as sums of one set of PulseFields. One set follows the times
/// within a factor of ten or so; more, if the pulse is smooth. All functions are collective.
class SummedPulse : private ProjectedStepper {
public:
  /// @param later The set that follows the next outputs; null if this is to follow the last.
  SummedPulse(Iteration &iteration, const Source &source, const SummedPulse *later);

  using ImplicitStepper::flight_time;

  /// Adds a field. Returns whether that was the last needed.
  bool improve();

  /// Once it has them all: whether it follows all outputs but that at time 0; and the first that it
  /// follows.
  bool is_earliest() const { return first_row_ == 1; }
  double first_time() const { return list_.times[first_row_].time; }

  /// At time 0, or at rising times that it follows.
  const Instant &light_at(double time);

  const PulseFields &fields() const { return fields_; }

private:
  void advance_to(double time);
  void read_all();
  std::vector<double> changes(const accuracy::Readings &earlier) const;
  const Solution &interpolate(double time, const UnscatteredLight &rays, Balance balance) override;
  void transfer_state(StateArchive & /*archive*/) override {}

  Iteration &iteration_;
  accuracy::ReadingList list_;
  std::size_t end_row_;
  std::size_t first_row_ = 0;
  PulseFields fields_;
  accuracy::Readings readings_;
  double peak_ = 0; ///< of the fluence
  std::vector<double> last_changes_;
  int n_extra_checks_ = 0;
  std::optional<Instant> instant_;
};

/// The lowest shift that a set of fields can have.
double least_shift(const Schedule &schedule);

} // namespace turbid::discontinuous
