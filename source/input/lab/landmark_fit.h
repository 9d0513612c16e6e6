#pragma once

#include "input/lab/optode_layout.h"
#include "input/lab/similarity.h"
#include "input/settings.h"

#include <functional>

namespace turbid {

/// The landmarks that the user placed on the body, each with the montage's of that name.
class LandmarkFit {
public:
  /// How far the optodes lie from the surface under a map, counting none as beyond the reach.
  using Gap = std::function<double(const Similarity &map, double reach)>;

  /// Refuses unknown names, fewer than three, and landmarks in a line.
  /// @param layout In mm.
  LandmarkFit(const std::vector<Section> &sections, const OptodeLayout &layout);

  /// The size of the body's landmarks over that of the montage's.
  double size_ratio() const { return spread_of(on_body_) / spread_of(in_file_); }

  /// Into the user's coordinates. Refuses landmarks that no map brings near each other.
  Similarity best_map(const Gap &gap, std::vector<std::string> &notes,
                      std::vector<std::string> &warnings) const;

private:
  double residual(const Similarity &map) const;

  std::vector<Section> sections_;
  std::vector<Point> in_file_;
  std::vector<Point> on_body_;
};

} // namespace turbid
