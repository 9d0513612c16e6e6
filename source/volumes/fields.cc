#include "volumes/fields.h"

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>

namespace turbid {
namespace {

template <typename Values>
std::uint32_t checksum_of(const Values &values, std::uint32_t start = 0) {
  return crc32_z(start, reinterpret_cast<const unsigned char *>(values.data()),
                 values.size() * sizeof(values[0]));
}

std::string describe_voxel(const VoxelBox &box, std::size_t index) {
  const std::size_t row = index / box.extent(0);
  return fmt::format("voxel ({}, {}, {})", box.begin[0] + index % box.extent(0),
                     box.begin[1] + row % box.extent(1), box.begin[2] + row / box.extent(1));
}

/// How far a stored label may lie from a whole number. Writers that scale labels to fill an
/// integer type leave errors of up to half a step.
double label_tolerance(const VoxelFormat &format) {
  const double step = std::abs(format.slope);
  return std::max(1e-3, format.is_integer && step < 0.1 ? 0.51 * step : 0);
}

Label nearest_label(double value) {
  return Label(std::lrint(value));
}

void collect_labels(const VolumeFile &file, const VoxelBox &box, const std::vector<double> &values,
                    LabelSet &present) {
  const double tolerance = label_tolerance(file.format);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (i > 0 && values[i] == values[i - 1])
      continue;
    if (!(std::abs(values[i] - nearest_label(values[i])) <= tolerance))
      file.bytes->refuse(fmt::format("holds {:g} at {}, but labels are whole numbers from 0 to {}. "
                                     "Give a segmentation, and resample it by nearest neighbour.",
                                     values[i], describe_voxel(box, i), present.size() - 1));
    present.set(nearest_label(values[i]));
  }
}

/// Of two labels that are as frequent, the lower one.
Label most_frequent(std::vector<Label> &labels) {
  std::sort(labels.begin(), labels.end());
  Label best = 0;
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

CheckedVolume::CheckedVolume(
    VolumeFile file, const Sampling &sampling,
    const std::function<void(const VoxelBox &, const std::vector<double> &)> &check)
    : file_(std::move(file)), sampling_(sampling) {
  std::size_t n_bad = 0;
  std::string first_bad;
  for (int layer = 0; layer < sampling.grid().n_layers(); ++layer) {
    const VoxelBox box = sampling.layer_box(layer);
    const std::vector<double> values = file_.read(box);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (!std::isfinite(values[i]) && n_bad++ == 0)
        first_bad = describe_voxel(box, i);
    if (n_bad == 0 && check)
      check(box, values);
    layer_checksums_.push_back(checksum_of(values));
  }
  if (n_bad > 0)
    file_.bytes->refuse(fmt::format("holds NaN or an infinite value in {} voxel{}, first in {}. "
                                    "Replace them, or crop them away.",
                                    n_bad, n_bad == 1 ? "" : "s", first_bad));
}

std::vector<double> CheckedVolume::layer(int index) const {
  std::vector<double> values = file_.read(sampling_.layer_box(index));
  if (checksum_of(values) != layer_checksums_[index])
    file_.bytes->refuse("changed while it was in use. Leave it as it is until the run ends.");
  return values;
}

std::uint32_t CheckedVolume::checksum() const {
  return checksum_of(layer_checksums_, checksum_of(file_.spacing, checksum_of(file_.voxels)));
}

LabelField::LabelField(const VolumeFile &file, const Sampling &sampling, const LabelSet &outside)
    : sampling_(sampling), outside_(outside),
      volume_(file, sampling,
              [&](const VoxelBox &box, const std::vector<double> &values) {
                collect_labels(file, box, values, present_);
              }),
      cells_(sampling.grid(), [this](int layer) { return load(layer); }) {}

std::vector<Label> LabelField::voxels(int layer) const {
  const std::vector<double> values = volume_.layer(layer);
  std::vector<Label> labels(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Label label = nearest_label(values[i]);
    labels[i] = outside_[label] ? 0 : label;
  }
  return labels;
}

std::vector<Label> LabelField::load(int layer) const {
  std::vector<Label> fine = voxels(layer);
  if (sampling_.voxels_per_cell() == 1)
    return fine;
  std::vector<Label> coarse;
  coarse.reserve(sampling_.grid().cells_per_layer());
  std::vector<Label> tissue;
  sampling_.for_each_cell(sampling_.layer_box(layer), [&](const std::vector<std::size_t> &voxels) {
    tissue.clear();
    for (const std::size_t voxel : voxels)
      if (fine[voxel] != 0)
        tissue.push_back(fine[voxel]);
    coarse.push_back(2 * tissue.size() >= sampling_.voxels_per_cell() ? most_frequent(tissue) : 0);
  });
  return coarse;
}

CoefficientField::CoefficientField(const VolumeFile &file, const Sampling &sampling,
                                   std::shared_ptr<const LabelField> labels)
    : sampling_(sampling), labels_(std::move(labels)), volume_(file, sampling, {}),
      cells_(sampling.grid(), [this](int layer) { return load(layer); }) {}

std::vector<double> CoefficientField::load(int layer) const {
  std::vector<double> fine = volume_.layer(layer);
  if (sampling_.voxels_per_cell() == 1)
    return fine;
  const std::vector<Label> labels = labels_ ? labels_->voxels(layer) : std::vector<Label>();
  std::vector<double> coarse;
  coarse.reserve(sampling_.grid().cells_per_layer());
  sampling_.for_each_cell(sampling_.layer_box(layer), [&](const std::vector<std::size_t> &voxels) {
    double sum = 0;
    std::size_t count = 0;
    for (const std::size_t voxel : voxels)
      if (!labels_ || labels[voxel] != 0) {
        sum += fine[voxel];
        ++count;
      }
    coarse.push_back(count == 0 ? 0 : sum / count);
  });
  return coarse;
}

} // namespace turbid
