#include "volumes/coefficient_field.h"

namespace turbid {

CoefficientField::CoefficientField(const VolumeFile &file, const Sampling &sampling,
                                   std::shared_ptr<const LabelField> labels)
    : sampling_(sampling), labels_(std::move(labels)), volume_(file, sampling, {}),
      cells_(sampling.grid(), [this](int layer) { return load(layer); }) {}

std::vector<double> CoefficientField::load(int layer) const {
  std::vector<double> fine = volume_.layer(layer);
  if (sampling_.voxels_per_cell() == 1)
    return fine;
  const std::vector<LabelNumber> labels =
      labels_ ? labels_->voxels(layer) : std::vector<LabelNumber>();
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
