#pragma once

#include "planner/axis_grading.h"
#include "planner/survey.h"

namespace turbid::planner {

/// What in the medium bears on one source's readings, from the survey's light u and its adjoint z.
///
/// A cell takes the mean of its coefficients. Where it holds a jump of the diffusion coefficient D,
/// at the share t of its width h, that changes a reading M by about
///
///   dM/M = (h t (1 - t)) (contrast) (integral of D |grad u| |grad z| / M over the jump),
///
/// the gap between the series and the parallel mean. It is of first order, and all grids that are
/// too coarse for a clear layer share it, so comparing them does not show it.
class Relevance {
public:
  /// @param collisions Of the source; there must be some.
  /// @param places Of the instruments. If there are none, it is the field that is read.
  Relevance(const Survey &survey, const SpaceRule &collisions, const SpaceRule &places);

  /// That relative error, on a grid.
  double mixing(const GridLines &lines) const;

  /// Asks for the fewest cells that leave so much of it.
  void limit(std::vector<AxisGrading> &axes, double allowed) const;

  std::vector<bool> absorbs; ///< by region: enough that an accuracy may be asked of it
  /// By region, up to 1: how much of an error in it is one in a reading.
  std::vector<double> weights;

private:
  using Fluence = CoarseDiffusion::Fluence;
  struct Jump {
    double position;
    double weight;
  };

  void add_light(const CoarseDiffusion &medium, const Fluence &light, const Fluence &adjoint,
                 Fluence &flows);
  void find_jumps(const Fluence &flows);
  void follow(Point position, int axis, double weight);

  const Survey &survey_;
  std::array<std::vector<Jump>, 3> jumps_;
};

} // namespace turbid::planner
