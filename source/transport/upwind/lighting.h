#pragma once

#include "sampling/source_fields.h"
#include "sampling/unscattered_light.h"
#include "transport/upwind/traced_beam.h"

#include <memory>
#include <optional>

namespace turbid::upwind {

/// What one source gives to the scheme at each step: its mean power over the step, times its data
/// at the step's start. What does not depend on time is sampled once.
class Lighting {
public:
  /// At step 0. Collective.
  /// @param step 0 for a stationary problem.
  Lighting(const Scheme &scheme, Source source, double step);

  /// Whether the steps differ.
  bool varies() const;

  /// Collective.
  void move_to(long step_number);

  /// Hands over no row if the start is dark. Collective.
  void sample_initial(const RowTaker &take) const;

  /// It never changes: a later step may have another.
  const std::shared_ptr<const Inflow<double>> &inflow() const { return inflow_; }
  /// Null if there is none.
  const Emission *emission() const;
  /// No value of the emission on this rank is larger.
  double emission_bound() const { return emission_bound_; }
  const TracedBeam *beam() const { return beam_ ? &*beam_ : nullptr; }

  /// The power that is injected now, and what becomes of a beam's unscattered light, as this
  /// rank's part of a sum.
  const Balance &flows() const { return flows_; }

  /// For the unscattered light that is seen at a time.
  Amplitude amplitude_at(double time) const;

private:
  void update();
  void update_inflow(double power, bool is_new_power);
  void update_volume(double power, bool is_new_power);
  void update_beam(const Amplitude &in_step);

  const Scheme &scheme_;
  const Source source_;
  const SourceFields fields_;
  double step_;
  long step_number_ = 0;
  std::optional<Pulse> pulse_; ///< unless the problem is stationary
  std::optional<double> applied_power_;

  std::optional<Inflow<double>> unit_inflow_;
  double unit_inflow_power_ = 0;
  std::shared_ptr<const Inflow<double>> inflow_;
  std::optional<VolumeData> volume_;
  std::optional<TracedBeam> beam_;
  double emission_bound_ = 0;
  Balance flows_;
};

} // namespace turbid::upwind
