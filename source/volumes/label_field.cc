#include "volumes/label_field.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace turbid {
namespace {

/// How far a stored label may lie from a whole number. Writers that scale labels to fill an
/// integer type leave errors of up to half a step. Interpolation leaves larger ones.
double label_tolerance(const VoxelFormat &format) {
  const double step = std::abs(format.slope);
  return std::max(0.1, format.is_integer && step < 0.5 ? 0.51 * step : 0);
}

Label nearest_label(double value) {
  return Label(std::llrint(std::clamp<double>(value, 0, std::numeric_limits<Label>::max())));
}

[[noreturn]] void refuse_label(const VolumeFile &file, const Cell &voxel, double value) {
  const std::string fault =
      fmt::format("holds {:.7g} at {}, but labels are whole numbers", value, describe_voxel(voxel));
  file.bytes->refuse(
      value == std::rint(value)
          ? fmt::format("{} from 0 to {}. Number them again, with 0 for the outside.", fault,
                        std::numeric_limits<Label>::max())
          : fmt::format(
                "{}, to within {:.2g}. Give a segmentation, and resample it by nearest neighbour.",
                fault, label_tolerance(file.format)));
}

std::vector<Label> labels_without(const LabelSet &labels, const LabelSet &left_out) {
  std::vector<Label> rest;
  for (const LabelRange &range : labels.ranges())
    for (std::uint64_t label = range.first; label <= range.last; ++label)
      if (!left_out.has(label))
        rest.push_back(label);
  return rest;
}

/// Of two labels that are as frequent, the lower one.
LabelNumber most_frequent(std::vector<LabelNumber> &labels) {
  std::sort(labels.begin(), labels.end());
  LabelNumber best = 0;
  std::ptrdiff_t best_count = 0;
  for (auto start = labels.begin(); start != labels.end();) {
    const auto end = std::upper_bound(start, labels.end(), *start);
    if (end - start > best_count) {
      best = *start;
      best_count = end - start;
    }
    start = end;
  }
  return best;
}

} // namespace

void LabelField::Survey::add(const VolumeFile &file, const VoxelBox &box,
                             const std::vector<double> &values) {
  const double tolerance = label_tolerance(file.format);
  std::vector<LabelRange> found;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (i > 0 && values[i] == values[i - 1])
      continue;
    const Label label = nearest_label(values[i]);
    largest_rounding = std::max(largest_rounding, std::abs(values[i] - label));
    if (largest_rounding > tolerance)
      refuse_label(file, box.voxel(i), values[i]);
    if (!present.has(label))
      found.push_back({label, label});
  }
  if (found.empty())
    return;
  found.insert(found.end(), present.ranges().begin(), present.ranges().end());
  present = LabelSet(std::move(found));
}

template <typename Stored>
LabelField::Cells LabelField::cells_of() const {
  const auto load = [this](int layer) {
    const std::vector<LabelNumber> cells = coarsened(layer, voxels(layer));
    return std::vector<Stored>(cells.begin(), cells.end());
  };
  return Cells(std::in_place_type<LazyField<Stored>>, sampling_.grid(), load);
}

LabelField::LabelField(const VolumeFile &file, const Sampling &sampling, const LabelSet &outside)
    : sampling_(sampling), volume_(file, sampling,
                                   [&](const VoxelBox &box, const std::vector<double> &values) {
                                     survey_.add(file, box, values);
                                   }),
      tissue_labels_(labels_without(survey_.present, outside)),
      cells_(tissue_labels_.size() <= 0xFF     ? cells_of<std::uint8_t>()
             : tissue_labels_.size() <= 0xFFFF ? cells_of<std::uint16_t>()
                                               : cells_of<std::uint32_t>()) {}

std::vector<LabelNumber> LabelField::voxels(int layer) const {
  const auto number_of = [&](Label label) -> LabelNumber {
    const auto found = std::lower_bound(tissue_labels_.begin(), tissue_labels_.end(), label);
    return found != tissue_labels_.end() && *found == label ? found - tissue_labels_.begin() + 1
                                                            : 0;
  };
  const std::vector<double> values = volume_.layer(layer);
  std::vector<LabelNumber> numbers(values.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    numbers[i] =
        i > 0 && values[i] == values[i - 1] ? numbers[i - 1] : number_of(nearest_label(values[i]));
  return numbers;
}

std::vector<LabelNumber> LabelField::coarsened(int layer, std::vector<LabelNumber> voxels) const {
  if (sampling_.voxels_per_cell() == 1)
    return voxels;
  std::vector<LabelNumber> cells;
  cells.reserve(sampling_.grid().cells_per_layer());
  std::vector<LabelNumber> tissue;
  sampling_.for_each_cell(sampling_.layer_box(layer), [&](const std::vector<std::size_t> &indices) {
    tissue.clear();
    for (const std::size_t index : indices)
      if (voxels[index] != 0)
        tissue.push_back(voxels[index]);
    cells.push_back(2 * tissue.size() >= sampling_.voxels_per_cell() ? most_frequent(tissue) : 0);
  });
  return cells;
}

} // namespace turbid
