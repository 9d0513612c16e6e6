#include "input/domain.h"

#include "input/shapes.h"
#include "parameters/values.h"
#include "parameters/words.h"
#include "volumes/alignment.h"
#include "volumes/geometry.h"
#include "volumes/open_volume.h"
#include "volumes/world_map.h"

#include <turbid/parameters/parameters.h>

#include <fmt/format.h>

#include <algorithm>

namespace turbid {
namespace {

/// 1 along the missing axis in 2D.
Cell read_per_axis(const Parameters &parameters, const std::string &key) {
  const std::string list = parameters.text(key);
  const std::vector<int> counts = parameters.counts(key);
  check_one_per_axis(counts.size(), parameters.dimension(), list, parameters.place(key));
  Cell cell{1, 1, 1};
  std::copy(counts.begin(), counts.end(), cell.begin());
  return cell;
}

void refuse_keys(const Section &section, const std::vector<std::string> &keys,
                 const std::string &needed) {
  for (const std::string &key : keys)
    if (section->changes(key))
      throw InputError(section->place(key),
                       fmt::format("It applies only with {}. Add that, or remove it.", needed));
}

void set_spacing(VolumeFile &volume, Point spacing, int dimension) {
  spacing[2] = dimension == 3 ? spacing[2] : 1;
  volume.spacing = volume.stated_spacing = spacing;
}

/// A bare array has voxels of `Raw spacing`, or fills `Size`, or else has voxels of 1 mm.
VolumeFile with_spacing(VolumeFile volume, const Section &section) {
  const Parameters domain(section);
  if (!volume.is_bare) {
    refuse_keys(section, {"Raw spacing"}, "a `Label volume`, or an array");
    return volume;
  }
  if (domain.dimension() == 2 && volume.voxels[2] > 1)
    volume.bytes->refuse(fmt::format("has {} voxels, but Dimension is 2. Set `Dimension = 3`, or "
                                     "give two axes.",
                                     describe_shape(volume.voxels)));
  volume.orientation = {};
  if (domain.has("Raw spacing"))
    set_spacing(volume, domain.point("Raw spacing"), domain.dimension());
  else if (domain.has("Size")) {
    const Grid grid(domain.dimension(), domain.point("Size"), volume.voxels);
    set_spacing(volume, {grid.spacing(0), grid.spacing(1), grid.spacing(2)}, domain.dimension());
  }
  return volume;
}

std::optional<VolumeFile> open_first_volume(const Settings &settings) {
  const Section section = settings.the("Domain");
  const Parameters domain(section);
  if (domain.has("Label volume")) {
    const NamedFile file = file_of(section, "Label volume");
    if (file.contents)
      refuse_keys(section, {"Raw voxels"}, "a raw file as the `Label volume`");
    if (!domain.has("Raw voxels") && (!domain.has("Raw spacing") || is_bare_array(file)))
      return with_spacing(open_volume(file), section);
    const Cell voxels = read_per_axis(domain, "Raw voxels");
    Point spacing = domain.point("Raw spacing");
    spacing[2] = domain.dimension() == 3 ? spacing[2] : 1;
    return open_raw(file, voxels, spacing);
  }
  refuse_keys(section, {"Outside labels", "Raw voxels"}, "a `Label volume`");
  for (const Section &other : settings.sections())
    for (const char *key : {"Absorption volume", "Scattering volume", "Anisotropy volume"})
      if ((other->kind == "Medium" || other->kind == "Region") && other->changes(key))
        return with_spacing(open_volume(file_of(other, key)), section);
  refuse_keys(section, {"Raw spacing"}, "a `Label volume`");
  refuse_keys(section, {"Crop from", "Crop to"}, "a volume");
  for (const char *key : {"Coarsening", "Subdivisions"})
    if (Parameters(section).has(key) && section->value(key) != "1")
      refuse_keys(section, {key}, "a volume");
  return {};
}

Cell read_voxel(const Parameters &domain, const std::string &key, const Cell &voxels, Cell voxel) {
  if (!domain.has(key))
    return voxel;
  const std::vector<int> indices = domain.counts(key);
  if (indices.size() != 3 && !(indices.size() == 2 && voxels[2] == 1))
    throw InputError(domain.place(key), fmt::format("The volume has {} voxels. Give one index for "
                                                    "each of its axes.",
                                                    describe_shape(voxels)));
  for (std::size_t axis = 0; axis < indices.size(); ++axis) {
    if (indices[axis] >= voxels[axis])
      throw InputError(domain.place(key),
                       fmt::format("The volume has {} voxels, so {} is beyond it. Use an index "
                                   "from 0 to {} along {}.",
                                   describe_shape(voxels), indices[axis], voxels[axis] - 1,
                                   "xyz"[axis]));
    voxel[axis] = indices[axis];
  }
  return voxel;
}

VoxelBox read_crop(const Parameters &domain, const VolumeFile &volume) {
  const Cell &n = volume.voxels;
  VoxelBox crop{read_voxel(domain, "Crop from", n, {0, 0, 0}),
                read_voxel(domain, "Crop to", n, {n[0] - 1, n[1] - 1, n[2] - 1})};
  for (int axis = 0; axis < 3; ++axis)
    if (crop.end[axis]++ < crop.begin[axis])
      throw InputError(
          domain.place("Crop to"),
          fmt::format("Its {} is below that of `Crop from`. Swap the two numbers.", "xyz"[axis]));
  if (domain.dimension() == 2 && std::min({crop.extent(0), crop.extent(1), crop.extent(2)}) > 1)
    volume.bytes->refuse(fmt::format("has {} voxels, but Dimension is 2. Set `Dimension = 3`, or "
                                     "crop it to one slice.",
                                     describe_shape(n)));
  return crop;
}

Sampling read_sampling(const Parameters &domain, const VolumeFile &volume) {
  const std::vector<int> factors =
      domain.has("Coarsening") ? domain.counts("Coarsening") : std::vector{1};
  const Cell coarsening = factors.size() == 1 ? Cell{factors[0], factors[0], factors[0]}
                                              : read_per_axis(domain, "Coarsening");
  const Sampling sampling(volume, domain.dimension(), read_crop(domain, volume), coarsening);
  if (!sampling.is_exact() && !domain.has("Label volume"))
    throw InputError(domain.place("Coarsening"),
                     "It does not divide the numbers of voxels, and without a label volume there "
                     "is no outside to fill up with. Crop the volume to a multiple of it.");
  return sampling;
}

Grid grid_of_volume(const Parameters &domain, const Sampling &sampling) {
  Cell cells = sampling.grid().cells();
  const int subdivisions = domain.has("Subdivisions") ? domain.count("Subdivisions") : 1;
  for (int axis = 0; axis < domain.dimension(); ++axis) {
    if (cells[axis] > 1000000000 / subdivisions)
      throw InputError(domain.place("Subdivisions"),
                       "That is more than the limit of 1e9 cells along an axis. Use fewer.");
    cells[axis] *= subdivisions;
  }
  const Grid grid(domain.dimension(), sampling.grid().size(), cells);
  if (domain.has("Cells") && read_per_axis(domain, "Cells") != cells)
    throw InputError(domain.place("Cells"),
                     fmt::format("The volume gives {} cells. Remove this key; `Coarsening` and "
                                 "`Subdivisions` change their number.",
                                 describe_shape(cells)));
  const Point size = domain.has("Size")
                         ? Grid(domain.dimension(), domain.point("Size"), cells).size()
                         : grid.size();
  if (!std::equal(size.begin(), size.end(), grid.size().begin(), is_same_length))
    throw InputError(
        domain.place("Size"),
        fmt::format("The volume's voxels and spacing give another size, {}. Remove this key.",
                    describe_size(grid.size())));
  return grid;
}

void note_filling(const Parameters &domain, const VolumeFile &volume, const Sampling &sampling,
                  std::vector<std::string> &notes) {
  std::vector<std::string> additions;
  for (int axis = 0; axis < domain.dimension(); ++axis) {
    const int own = sampling.volume_axis(axis);
    const double added =
        sampling.grid().size()[axis] - sampling.crop().extent(own) * volume.spacing[own];
    if (added > volume.spacing[own] / 2)
      additions.push_back(fmt::format("{:g} mm along {}", added, "xyz"[axis]));
  }
  if (!additions.empty())
    notes.push_back(fmt::format("{}: it does not divide the numbers of voxels, so the volume is "
                                "filled up with outside at its upper end: {}.",
                                domain.place("Coarsening"), joined(additions)));
}

/// That scheme reads the voxels at their corners.
bool runs_upwind(const Settings &settings) {
  const std::vector<std::string> models = Parameters(settings.the("")).texts("Models");
  return std::count(models.begin(), models.end(), "transport") > 0 &&
         Parameters(settings.the("Transport")).text("Scheme") == "upwind";
}

} // namespace

Domain::Domain(const Settings &settings, std::vector<std::string> &notes)
    : notes_(notes), is_smooth_(Parameters(settings.the("Domain")).text("Surface") == "smooth"),
      first_volume_(open_first_volume(settings)) {
  const Parameters domain(settings.the("Domain"));
  read_grid(domain);
  read_coordinates(domain);
  if (domain.has("Shape") && labels_)
    throw InputError(domain.place("Shape"), "The label volume gives the body. Remove one of them.");
  if (domain.has("Shape"))
    outside_ = complement(read_shape(settings.the("Domain"), frame_));
  if (labels_)
    outside_ = labels_->outside();
  smooths_labels_ = is_smooth_ && !runs_upwind(settings);
  if (!has_cells_)
    usual_accuracy_ = 0.02;
  else if (first_volume_ && !domain.has("Cells") && !domain.has("Subdivisions") &&
           !domain.has("Coarsening") && !runs_upwind(settings))
    usual_accuracy_ = 0.05;
}

void Domain::read_grid(const Parameters &domain) {
  if (!first_volume_) {
    const Point size = domain.point("Size");
    has_cells_ = domain.has("Cells");
    grid_ =
        Grid(domain.dimension(), size, has_cells_ ? read_per_axis(domain, "Cells") : Cell{1, 1, 1});
    return;
  }
  const VolumeFile &volume = *first_volume_;
  notes_.insert(notes_.end(), volume.notes.begin(), volume.notes.end());
  sampling_ = read_sampling(domain, volume);
  check_grid_geometry(volume, *sampling_, notes_);
  note_filling(domain, volume, *sampling_, notes_);
  grid_ = grid_of_volume(domain, *sampling_);
  // The volumes' own checksums cover only the stated spacing.
  if (overrules_stated_spacing(volume, *sampling_))
    checksums_ = fmt::format("{} {} {} mm ", grid_.size()[0], grid_.size()[1], grid_.size()[2]);
  if (domain.has("Label volume")) {
    labels_.emplace(domain, volume, *sampling_, notes_);
    checksums_ += fmt::format("{:08x}", labels_->field()->checksum());
  }
}

void Domain::read_coordinates(const Parameters &domain) {
  if (domain.text("Coordinates") == "grid")
    return;
  if (!orientation().has_world_frame)
    throw InputError(domain.place("Coordinates"), "There is no scan with an sform or a qform, so "
                                                  "there are no world coordinates. Use `grid`.");
  const std::optional<WorldFrame> world = world_frame();
  if (!world)
    throw InputError(
        domain.place("Coordinates"),
        "In 2D, world coordinates need a slice of constant z in the world. Use `grid`.");
  frame_ = *world;
  for (const Point &point : {frame_.origin, frame_.axes[0], frame_.axes[1], frame_.axes[2]})
    checksums_ += fmt::format(" {:.6f}", fmt::join(point, " "));
}

std::optional<WorldFrame> Domain::world_frame() const {
  if (!orientation().has_world_frame)
    return {};
  WorldFrame frame = WorldMap(orientation(), grid_);
  if (grid_.dimension() == 3)
    return frame;
  if (std::hypot(frame.axes[0][2], frame.axes[1][2]) > 1e-6)
    return {};
  frame.origin[2] = frame.axes[0][2] = frame.axes[1][2] = 0;
  frame.axes[2] = {0, 0, 1};
  return frame;
}

Shape Domain::claim_labels(const Parameters &region, double refractive_index) {
  if (!labels_)
    throw InputError(region.place("Label"), "There is no `Label volume` in subsection Domain. Add "
                                            "one, or give the region a Shape.");
  return labels_->claim(region, refractive_index);
}

void Domain::finish_labels() {
  if (labels_)
    labels_->finish(smooths_labels_);
}

Coefficient Domain::coefficient(const NamedFile &file) {
  std::shared_ptr<const CoefficientField> &field = coefficients_[file.path];
  if (!field) {
    const std::shared_ptr<const LabelField> labels = labels_ ? labels_->field() : nullptr;
    VolumeFile volume = open_volume(file);
    if (volume.is_bare) {
      volume.spacing = volume.stated_spacing = first_volume_->spacing;
      volume.orientation = first_volume_->orientation;
    }
    if (volume.bytes->path() != first_volume_->bytes->path()) {
      notes_.insert(notes_.end(), volume.notes.begin(), volume.notes.end());
      check_alignment(volume, *first_volume_, *sampling_, labels.get(), notes_);
    }
    field = std::make_shared<const CoefficientField>(volume, *sampling_, labels);
  }
  checksums_ += fmt::format("{:08x}", field->checksum());
  const Coefficient by_voxel = [field](const Point &position) { return field->at(position); };
  return labels_ ? labels_->follow(by_voxel) : by_voxel;
}

} // namespace turbid
