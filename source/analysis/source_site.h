#pragma once

#include <turbid/problem/problem.h>

#include <optional>

namespace turbid {

/// Where a source's light enters.
struct SourceSite {
  Point center{};
  std::array<bool, 3> spans_domain{}; ///< by axis, as a plane beam does along its face

  double distance_to(Point position) const;
};

/// Empty for FieldLight, which has no one place.
std::optional<SourceSite> source_site(const Problem &problem, const Source &source);

} // namespace turbid
