#include "volumes/alignment.h"

#include "volumes/geometry.h"

#include <fmt/core.h>
#include <nifti2_io.h>

#include <algorithm>

namespace turbid {
namespace {

/// How a volume holds the voxels of another: for each axis of the other, its own axis and
/// direction.
struct AxisOrder {
  std::array<int, 3> axes{0, 1, 2};
  std::array<bool, 3> is_flipped{};

  bool is_same() const { return axes == AxisOrder().axes && is_flipped == AxisOrder().is_flipped; }

  Cell own_voxel(const Cell &other, const Cell &own_shape) const {
    Cell own{};
    for (int axis = 0; axis < 3; ++axis)
      own[axes[axis]] = is_flipped[axis] ? own_shape[axes[axis]] - 1 - other[axis] : other[axis];
    return own;
  }

  VoxelBox own_box(const VoxelBox &other, const Cell &own_shape) const {
    const Cell a = own_voxel(other.begin, own_shape);
    const Cell b = own_voxel(other.voxel(other.n_voxels() - 1), own_shape);
    VoxelBox own;
    for (int axis = 0; axis < 3; ++axis) {
      own.begin[axis] = std::min(a[axis], b[axis]);
      own.end[axis] = std::max(a[axis], b[axis]) + 1;
    }
    return own;
  }
};

/// How far the headers put voxels apart, at most, that the order takes to be the same. In mm.
double misfit(const VolumeFile &volume, const VolumeFile &first, const AxisOrder &order) {
  const Frame own = volume.orientation.world_frame();
  Frame reordered;
  Point corner{};
  for (int axis = 0; axis < 3; ++axis) {
    const int own_axis = order.axes[axis];
    const double ratio = volume.size()[own_axis] / first.size()[axis];
    reordered.axes[axis] = along({}, own.axes[own_axis], order.is_flipped[axis] ? -ratio : ratio);
    corner[own_axis] = order.is_flipped[axis] ? volume.size()[own_axis] : 0;
  }
  reordered.origin = own(corner);
  return largest_distance(reordered, first.orientation.world_frame(), first.size());
}

/// Empty unless the headers put the two volumes on the same voxels.
std::optional<AxisOrder> order_by_headers(const VolumeFile &volume, const VolumeFile &first) {
  AxisOrder order;
  do {
    const auto [x, y, z] = order.axes;
    if (Cell{volume.voxels[x], volume.voxels[y], volume.voxels[z]} != first.voxels)
      continue;
    for (int flips = 0; flips < 8; ++flips) {
      order.is_flipped = {(flips & 1) != 0, (flips & 2) != 0, (flips & 4) != 0};
      if (misfit(volume, first, order) <= first.position_tolerance())
        return order;
    }
  } while (std::next_permutation(order.axes.begin(), order.axes.end()));
  return {};
}

/// Such as RAS, for axes that run to the right, to the front and up.
std::string axis_letters(const VolumeFile &volume) {
  const Frame frame = volume.orientation.world_frame();
  nifti_dmat44 matrix{};
  for (int row = 0; row < 3; ++row)
    for (int axis = 0; axis < 3; ++axis)
      matrix.m[row][axis] = frame.axes[axis][row];
  std::array<int, 3> codes{};
  nifti_dmat44_to_orientation(matrix, &codes[0], &codes[1], &codes[2]);
  std::string letters;
  for (const int code : codes)
    letters += "?RLAPSI"[code];
  return letters;
}

std::string describe_orders(const VolumeFile &volume, const VolumeFile &first) {
  return fmt::format("has the axes {}, and {} has {}", axis_letters(volume), first.bytes->name(),
                     axis_letters(first));
}

/// The first axis along which the spacings differ. A single layer may have any thickness.
std::optional<int> unequal_axis(const Point &a, const Point &b, const Cell &voxels) {
  for (int axis = 0; axis < 3; ++axis)
    if (voxels[axis] > 1 && !is_same_length(a[axis], b[axis]))
      return axis;
  return {};
}

/// Why the voxels cannot be matched by index; empty if they can.
std::string mismatch_of(const VolumeFile &volume, const VolumeFile &first) {
  if (volume.voxels != first.voxels)
    return fmt::format("has {} voxels, but {} has {}. Give all volumes one shape.",
                       describe_shape(volume.voxels), first.bytes->name(),
                       describe_shape(first.voxels));
  // Scripts often copy pixdim from the label volume and leave the sform as it is.
  const std::optional<int> axis = unequal_axis(volume.spacing, first.spacing, first.voxels);
  if (axis && unequal_axis(volume.spacing_without_sform(), first.spacing, first.voxels) &&
      unequal_axis(volume.spacing_without_sform(), first.spacing_without_sform(), first.voxels))
    return fmt::format("has a spacing of {} mm along {}, but {} has {} mm. Give all volumes one "
                       "spacing.",
                       volume.spacing[*axis], "xyz"[*axis], first.bytes->name(),
                       first.spacing[*axis]);
  return {};
}

void check_readings_agree(const VolumeFile &volume, const VolumeFile &first, const AxisOrder &order,
                          const Sampling &sampling, const LabelField *labels) {
  for (int layer = 0; layer < sampling.grid().n_layers(); ++layer) {
    const VoxelBox box = sampling.layer_box(layer);
    const VoxelBox own_box = order.own_box(box, volume.voxels);
    const std::vector<double> by_index = volume.read(box);
    const std::vector<double> by_header = volume.read(own_box);
    const std::vector<LabelNumber> numbers =
        labels != nullptr ? labels->voxels(layer) : std::vector<LabelNumber>(by_index.size(), 1);
    for (std::size_t i = 0; i < by_index.size(); ++i) {
      const double other = by_header[own_box.index(order.own_voxel(box.voxel(i), volume.voxels))];
      if (numbers[i] != 0 && !(std::abs(other - by_index[i]) <= 1e-6 * std::abs(other)))
        volume.bytes->refuse(fmt::format(
            "{}. So {} gets {:g} by index, but {:g} by position. Reorient it, or if the indices "
            "are right, give it the other file's affine.",
            describe_orders(volume, first), describe_voxel(box.voxel(i)), by_index[i], other));
    }
  }
}

} // namespace

void check_alignment(const VolumeFile &volume, const VolumeFile &first, const Sampling &sampling,
                     const LabelField *labels, std::vector<std::string> &notes) {
  const bool are_placed = volume.orientation.has_world_frame && first.orientation.has_world_frame;
  const std::optional<AxisOrder> order =
      are_placed ? order_by_headers(volume, first) : std::nullopt;
  const bool is_reordered = order && !order->is_same();
  if (const std::string mismatch = mismatch_of(volume, first); !mismatch.empty())
    volume.bytes->refuse(is_reordered ? describe_orders(volume, first) +
                                            ": the same voxels in another order. Reorient it."
                                      : mismatch);

  std::string difference;
  if (is_reordered) {
    check_readings_agree(volume, first, *order, sampling, labels);
    difference = describe_orders(volume, first) + ", but either order gives the same values";
  } else if (unequal_axis(volume.spacing, first.spacing, first.voxels)) {
    difference = fmt::format("has voxels of {}, and {} of {}", describe_size(volume.spacing),
                             first.bytes->name(), describe_size(first.spacing));
  } else if (are_placed && !order) {
    difference = fmt::format("has a header that moves, turns or flips it, up to {:.3g} mm from {}",
                             misfit(volume, first, {}), first.bytes->name());
  }
  if (!difference.empty())
    notes.push_back(volume.bytes->note(difference + ". Their voxels are matched by index."));
}

} // namespace turbid
