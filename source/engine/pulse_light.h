#pragma once

#include "engine/solve_group.h"

namespace turbid::engine {

/// One source's light in time. If its resolution is to be searched for, that happens when the light
/// is first needed, so that one which is loaded from a checkpoint needs no search.
class PulseLight : public Evolution, public RadianceInlet {
public:
  /// Throws an InputError unless the problem is transient. Collective.
  PulseLight(SolveGroup &group, const Source &source);

  double time() const override { return own_ ? own_->time() : 0; }
  void step(double next_output) override { own().step(next_output); }
  const Solution &solution(double time) override;
  void transfer_state(StateArchive &archive) override;
  void set_radiance(const CornerRadiance &radiance) override;

  /// Like solution(), but not yet open to places.
  GridLight &light_at(double time);

  const Choice &choice() const { return choice_; }

private:
  SampledEvolution &own();
  void begin();

  SolveGroup &group_;
  Source source_;
  Choice choice_;
  LightCone cone_;
  bool is_hosts_ = false; ///< whether a host has replaced the radiance
  std::shared_ptr<const ResolvedModel> model_;
  std::unique_ptr<SampledEvolution> own_;
  std::optional<GridLight> light_;
};

} // namespace turbid::engine
