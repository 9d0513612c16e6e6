#pragma once

#include "input/domain.h"

#include <turbid/problem/problem.h>

namespace turbid {

/// Puts what the user placed on the grid: from world coordinates, and onto the surface. Plugins
/// then read the keys Position, End, Direction, Along, Across and Face in the grid's coordinates.
class Placement {
public:
  /// The problem has its grid, frame, medium and boundary.
  Placement(const Problem &problem, const Domain &domain, std::vector<std::string> &notes);

  /// @param keys Those that the source or detector has for its light or patch.
  void place(const Section &section, const std::vector<Key> &keys) const;

  /// Advice if the positions fit the body in the other choice of `Coordinates` only; else empty.
  std::string hint(const Settings &settings) const;

private:
  void leave_world(const Section &section, const std::vector<Key> &keys) const;
  void take_edges_from_world(const Section &section) const;
  void move_to_surface(const Section &section, const std::vector<Key> &keys) const;
  bool fit_body(const Settings &settings, const WorldFrame &frame) const;

  const Problem &problem_;
  Problem on_voxels_; ///< without subdivisions, which do not change the surface
  const Domain &domain_;
  std::vector<std::string> &notes_;
};

/// What is along an axis within a header's precision is so exactly.
Point without_rounding(Point direction);

/// Without a kind, in any spelling.
bool has_key(const std::vector<Key> &keys, const std::string &name,
             std::optional<Key::Kind> kind = {});

/// The side of the grid that a name such as `z+` means in the problem's coordinates.
Side side_on_grid(const Problem &problem, const std::string &name, const std::string &place);

} // namespace turbid
