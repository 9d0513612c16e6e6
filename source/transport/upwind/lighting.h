#pragma once

#include "transport/upwind/traced_beam.h"

#include <turbid/problem/solution.h>

#include <deque>
#include <memory>
#include <optional>
#include <vector>

namespace turbid::upwind {

/// One rank's part of a Balance.
struct Ledger {
  explicit Ledger(std::size_t n_regions) : absorbed(n_regions) {}

  void add(double factor, const Ledger &other);
  std::vector<double> flattened() const;
  static Ledger unflatten(const std::vector<double> &values);
  /// Collective.
  Balance total(const Ranks &ranks) const;

  double injected = 0;
  std::vector<double> absorbed;
  double escaped = 0;
  double stored = 0;
};

/// What one source gives to the scheme at each step. What does not depend on time is sampled once.
class Lighting {
public:
  /// At step 0. Collective.
  /// @param step 0 for a stationary problem.
  Lighting(const Scheme &scheme, Source source, double step);

  /// Whether the steps differ.
  bool varies() const;

  /// Collective.
  void move_to(long step_number);

  /// Collective.
  void set_initial(const Layers &radiance) const;

  /// It never changes: a later step may have another.
  const std::shared_ptr<const Inflow> &inflow() const { return inflow_; }
  /// Null if there is none.
  const Emission *emission() const;
  const TracedBeam *beam() const { return beam_ ? &*beam_ : nullptr; }

  /// The power that is injected now, and what becomes of a beam's unscattered light.
  const Ledger &flows() const { return flows_; }

  double power_at(double time) const { return step_ > 0 ? source_.power_at(time) : source_.power; }

private:
  void update();
  void update_inflow(double power, bool is_new_power);
  void update_volume(double power, bool is_new_power);
  void update_beam();
  double delayed(const TracedBeam::Share &share) const;

  const Scheme &scheme_;
  const Source source_;
  const FieldLight *fields_;
  double step_;
  long step_number_ = 0;
  /// At this step and the ones before it, as far back as a beam is under way.
  std::deque<double> powers_;
  std::optional<double> applied_power_;

  std::optional<Inflow> unit_inflow_;
  double unit_inflow_power_ = 0;
  std::shared_ptr<const Inflow> inflow_;
  std::optional<VolumeData> volume_;
  std::optional<TracedBeam> beam_;
  Ledger flows_;
};

} // namespace turbid::upwind
