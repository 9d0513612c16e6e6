#pragma once

#include "analysis/cell_values.h"
#include "engine/artificial_boundary.h"
#include "engine/whole_light.h"
#include "planner/error_estimate.h"
#include "planner/plan.h"
#include "sampling/light_cone.h"

namespace turbid::engine {

/// Light that was solved at some resolution, as it is seen on the problem's grid.
class GridLight : public Solution, public DirectionalSolution {
public:
  /// The plan and the light must outlive this.
  GridLight(const planner::Plan &plan, std::shared_ptr<const ResolvedModel> model,
            const SampledSolution &light, LightCone cone, double time);

  /// These three are collective.
  Sample sample() const;
  CellLight cells() const;
  /// It must come before the functions that take a cell, and needs Request::keeps_slabs.
  void open_to_places();

  Complex fluence(const Cell &cell, const Point &position) const override;
  Complex mean_fluence(const Cell &cell) const override;
  std::array<Complex, 3> mean_current(const Cell &cell) const override;
  Complex exitance(const SurfaceFace &face, const Point &position) const override;
  std::vector<Escape> escapes() const override;
  std::optional<std::vector<Complex>> probe_readings(const Problem &problem) const override;
  std::optional<std::vector<Complex>> detector_readings(const Problem &problem) const override;
  Balance balance() const override;
  Radiances radiances(const std::vector<Point> &positions) const override {
    return own_.radiances(positions);
  }
  std::optional<ReadingErrors> errors() const override;
  CornerRadiance corner_radiance() const override;

  const std::shared_ptr<const ResolvedModel> model;
  std::optional<Beyond> beyond; ///< empty on the whole body
  /// If set, it gives the source's errors, or null. Collective.
  std::function<const planner::Estimate *()> estimate;

private:
  const SampledSolution &whole() const { return gathered_ ? *gathered_ : own_; }
  std::vector<Complex> confined(std::vector<Complex> readings, std::size_t first) const;
  std::optional<ReadingErrors> errors_of(const std::vector<Complex> &probes,
                                         const std::vector<Complex> &detectors) const;

  const bool wants_errors_;
  const Problem &problem_;
  const ReadingList &list_;
  const SampledSolution &own_;
  std::optional<WholeLight> gathered_; ///< if the two grids have different slabs
  const RectilinearGrid fields_;
  LightCone cone_;
  double time_;
};

} // namespace turbid::engine
