#pragma once

#include "accuracy/stage.h"
#include "accuracy/whole_light.h"

namespace turbid::accuracy {

/// Light that was solved on a model's own grid, as it is seen on the problem's.
class RegriddedSolution : public PiecewiseSolution {
public:
  /// Collective.
  /// @param light Of the stage's solver.
  RegriddedSolution(std::shared_ptr<const Stage> stage, std::shared_ptr<const Solution> light,
                    std::optional<ReadingErrors> errors);

  const SampledSolution &pieces() const override { return own_; }

  Complex fluence(const Cell &cell, const Point &position) const override;
  Complex mean_fluence(const Cell &cell) const override;
  std::array<Complex, 3> mean_current(const Cell &cell) const override;
  Complex exitance(const SurfaceFace &face, const Point &position) const override;
  std::vector<Escape> escapes() const override;
  Balance balance() const override { return own_.balance(); }
  Radiances radiances(const std::vector<Point> &positions) const override {
    return own_.radiances(positions);
  }
  std::optional<ReadingErrors> errors() const override { return errors_; }
  TimesOfFlight times_of_flight() const override { return own_.times_of_flight(); }

  /// Each of the model's cells shares its derivative out by volume.
  std::optional<Sensitivity> sensitivity(std::size_t detector) const override;

private:
  const SampledSolution &whole() const { return gathered_ ? *gathered_ : own_; }

  /// Calls add(piece, position, share) for a quadrature over a cell's tissue. A piece that lies
  /// wholly in the cell has no position.
  template <typename Add>
  void average_over(const Cell &cell, const Add &add) const;

  std::shared_ptr<const Stage> stage_;
  std::shared_ptr<const Solution> light_;
  const SampledSolution &own_;
  std::optional<WholeLight> gathered_; ///< since the two grids have different slabs
  const RectilinearGrid fields_;
  const Slab slab_;
  const int degree_;
  std::optional<ReadingErrors> errors_;
};

} // namespace turbid::accuracy
