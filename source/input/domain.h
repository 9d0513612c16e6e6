#pragma once

#include "input/labels.h"
#include "input/settings.h"
#include "volumes/coefficient_field.h"

#include <turbid/problem/medium.h>
#include <turbid/problem/world_frame.h>

#include <map>
#include <optional>

namespace turbid {

/// The grid, and the volumes that lie on it.
class Domain {
public:
  /// The label volume gives the grid, or else the first volume of a coefficient, or else Size and
  /// Cells.
  Domain(const Settings &settings, std::vector<std::string> &notes);

  const Grid &grid() const { return grid_; }
  Orientation orientation() const { return sampling_ ? sampling_->orientation() : Orientation(); }

  bool has_voxels() const { return sampling_.has_value(); }

  /// If the input gave no cells, they follow from the medium.
  bool has_cells() const { return has_cells_; }
  /// What holds if Accuracy is unset. Empty if the cells to solve on are given.
  std::optional<double> usual_accuracy() const { return usual_accuracy_; }
  void set_grid(const Grid &grid) { grid_ = grid; }

  /// Before Subdivisions.
  Grid undivided_grid() const { return sampling_ ? sampling_->grid() : grid_; }

  /// The scan's, if it has one that the problem's positions can be in.
  std::optional<WorldFrame> world_frame() const;

  /// The one that `Coordinates` chooses.
  const WorldFrame &frame() const { return frame_; }

  /// Empty if the body is the box.
  Shape outside() const { return outside_; }
  bool is_smooth() const { return is_smooth_; }

  /// The shape of a region with a `Label`. It counts those labels as having one.
  Shape claim_labels(const Parameters &region, double refractive_index);

  /// After the last region.
  void finish_labels();

  Coefficient coefficient(const NamedFile &file);

  /// Of the volumes, in the order of their use.
  const std::string &checksums() const { return checksums_; }

private:
  void read_grid(const Parameters &domain);
  void read_coordinates(const Parameters &domain);

  std::vector<std::string> &notes_;
  bool is_smooth_;
  bool has_cells_ = true;
  std::optional<double> usual_accuracy_;
  bool smooths_labels_ = false;
  Shape outside_;
  Grid grid_;
  WorldFrame frame_;
  std::optional<VolumeFile> first_volume_;
  std::optional<Sampling> sampling_;
  std::optional<Labels> labels_;
  std::map<std::string, std::shared_ptr<const CoefficientField>> coefficients_;
  std::string checksums_;
};

} // namespace turbid
