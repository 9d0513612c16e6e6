#pragma once

#include "planner/relevance.h"

namespace turbid::planner {

/// What grids must serve.
struct Purpose {
  std::vector<Source> sources;
  bool has_fields = false;

  /// If set, the aim is the field on the problem's own cells, at this cost. Those cells are then
  /// joined as a scan's voxels are, and split only where the light needs it.
  std::optional<double> most_cells = {};
};

/// A family of grids for a problem: with lines on flat faces, fine about sources, instruments and
/// lit surfaces, and coarse where the light matters little. The lengths of the light alone shape
/// it; how fine it must be is for the Search to find.
class Grading {
public:
  Grading(const Survey &survey, Purpose purpose);

  /// Level 0 is right to a few per cent, and four levels double the cells along each axis.
  /// @param fewest_layers One for each rank.
  GridLines lines(double level, int fewest_layers) const;

  /// It changes nothing for a source that the grids serve already.
  void grade_for(const Source &source);

  /// See Relevance::mixing. They must serve the source.
  double mixing(const Source &source, const GridLines &lines) const;

  /// Whether nothing varies along an axis, for any source.
  bool is_uniform_along(int axis) const { return is_uniform_[axis]; }

private:
  void limit_about(const Point &center, double radius, double width);
  void limit_at_collisions(const SpaceRule &collisions);
  void resolve_collisions(int axis, double low, double high, double width);
  void limit_at_instruments(const SpaceRule &collisions);
  void limit_within(const Box &lit, const std::vector<double> &weights, bool is_for_field);
  void limit_at_curves(const Shape &shape);
  void limit_at_regions(const std::vector<double> &weights);
  double distance_to_instruments(const Point &position) const;

  const Survey &survey_;
  const Purpose purpose_;
  std::vector<Patch> patches_; ///< of the detectors that read the source at hand
  std::vector<AxisGrading> axes_;
  std::map<std::string, std::shared_ptr<const Relevance>> relevances_; ///< by source
  std::array<bool, 3> is_uniform_{true, true, true};
};

/// The finest grid of the family for fields that has at most so many cells of tissue, down to two
/// along each axis. It is empty for the problem's own cells. A larger body keeps those too if no
/// source's light reaches more of them, and is then to be solved on windows.
GridLines lines_within(const Survey &survey, double most_cells, int fewest_layers);

} // namespace turbid::planner
