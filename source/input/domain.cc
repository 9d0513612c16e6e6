#include "input/domain.h"

#include "parameters/values.h"
#include "parameters/words.h"

#include <turbid/parameters/parameters.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

/// Files store spacings in single precision, and some tools with fewer digits still.
constexpr double spacing_tolerance = 1e-4;

bool nearly_equal(const Point &a, const Point &b) {
  for (int axis = 0; axis < 3; ++axis)
    if (std::abs(a[axis] - b[axis]) > spacing_tolerance * std::abs(a[axis]))
      return false;
  return true;
}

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

std::optional<VolumeFile> open_first_volume(const Settings &settings) {
  const Section section = settings.the("Domain");
  const Parameters domain(section);
  if (domain.has("Label volume")) {
    const std::string path = domain.text("Label volume");
    if (!domain.has("Raw voxels") && !domain.has("Raw spacing"))
      return open_nifti(path, domain.place("Label volume"));
    const Cell voxels = read_per_axis(domain, "Raw voxels");
    Point spacing = domain.point("Raw spacing");
    spacing[2] = domain.dimension() == 3 ? spacing[2] : 1;
    return open_raw(path, domain.place("Label volume"), voxels, spacing);
  }
  refuse_keys(section, {"Outside labels", "Raw voxels", "Raw spacing"}, "a `Label volume`");
  for (const Section &other : settings.sections())
    for (const char *key : {"Absorption volume", "Scattering volume", "Anisotropy volume"})
      if ((other->kind == "Medium" || other->kind == "Region") && other->changes(key))
        return open_nifti(other->find(key)->value, other->place(key));
  refuse_keys(section, {"Crop from", "Crop to", "Coarsening", "Subdivisions"}, "a volume");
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
  const std::vector<int> factors = domain.counts("Coarsening");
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
  const int subdivisions = domain.count("Subdivisions");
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
  if (domain.has("Size") &&
      !nearly_equal(Grid(domain.dimension(), domain.point("Size"), cells).size(), grid.size()))
    throw InputError(domain.place("Size"),
                     "The volume's voxels and spacing give another size. Remove this key.");
  return grid;
}

void check_same_voxels(const VolumeFile &volume, const VolumeFile &first) {
  const std::string other = std::filesystem::path(first.bytes->path()).filename();
  if (volume.voxels != first.voxels)
    volume.bytes->refuse(fmt::format("has {} voxels, but {} has {}. Give all volumes one shape.",
                                     describe_shape(volume.voxels), other,
                                     describe_shape(first.voxels)));
  for (int axis = 0; axis < 3; ++axis)
    if (first.voxels[axis] > 1 && !nearly_equal({volume.spacing[axis]}, {first.spacing[axis]}))
      volume.bytes->refuse(fmt::format("has a spacing of {} mm along {}, but {} has {} mm. Give "
                                       "all volumes one spacing.",
                                       volume.spacing[axis], "xyz"[axis], other,
                                       first.spacing[axis]));
}

bool lie_apart(const VolumeFile &a, const VolumeFile &b) {
  const auto frame = [](const VolumeFile &volume) {
    return volume.orientation.sform.code > 0 ? volume.orientation.sform : volume.orientation.qform;
  };
  const bool is_raw = b.format.offset == 0;
  if (is_raw || frame(a).code == 0 || frame(b).code == 0)
    return false;
  const double tolerance = 0.1 * *std::min_element(a.spacing.begin(), a.spacing.end());
  for (int axis = -1; axis < 3; ++axis) {
    Point corner{};
    if (axis >= 0)
      corner[axis] = a.spacing[axis] * a.voxels[axis];
    if (distance(along({}, frame(a)(corner), a.orientation.unit_in_mm),
                 along({}, frame(b)(corner), b.orientation.unit_in_mm)) > tolerance)
      return true;
  }
  return false;
}

std::string describe_labels(const LabelSet &labels) {
  constexpr std::size_t max_listed = 12;
  std::vector<std::string> listed;
  for (std::size_t label = 0; label < labels.size() && listed.size() < max_listed; ++label)
    if (labels[label])
      listed.push_back(std::to_string(label));
  const std::size_t n_more = labels.count() - listed.size();
  return (listed.size() == 1 ? "label " : "labels ") + joined(listed) +
         (n_more > 0 ? fmt::format(" and {} more", n_more) : "");
}

} // namespace

Domain::Domain(const Settings &settings, std::vector<std::string> &notes)
    : notes_(notes), first_volume_(open_first_volume(settings)) {
  const Section section = settings.the("Domain");
  const Parameters domain(section);
  if (!first_volume_) {
    const Point size = domain.point("Size");
    grid_ = Grid(domain.dimension(), size, read_per_axis(domain, "Cells"));
    return;
  }
  sampling_ = read_sampling(domain, *first_volume_);
  grid_ = grid_of_volume(domain, *sampling_);
  if (domain.has("Label volume"))
    read_labels(section);
}

void Domain::read_labels(const Section &section) {
  outside_labels_.set(0);
  for (const int label : Parameters(section).counts("Outside labels"))
    outside_labels_.set(label);
  labels_ = std::make_shared<const LabelField>(*first_volume_, *sampling_, outside_labels_);
  checksums_ += fmt::format("{:08x}", labels_->checksum());
  if ((labels_->present() & ~outside_labels_).none())
    first_volume_->bytes->refuse("has no tissue: every voxel that is kept has an outside label. "
                                 "Check the file, the crop and `Outside labels`.");
}

Shape Domain::outside() const {
  if (!labels_)
    return {};
  return [field = labels_](const Point &position) { return field->at(position) == 0; };
}

Shape Domain::claim_labels(const std::vector<int> &labels, const std::string &place) {
  if (!labels_)
    throw InputError(place, "There is no `Label volume` in subsection Domain. Add one, or give "
                            "the region a Shape.");
  LabelSet own;
  for (const int label : labels) {
    if (outside_labels_[label])
      throw InputError(place, fmt::format("Label {} is the outside, which has no optical "
                                          "properties. Use a label of the tissue.",
                                          label));
    own.set(label);
  }
  if (const LabelSet absent = own & ~labels_->present(); absent.any())
    notes_.push_back(fmt::format("{}: no voxel has {}.", place, describe_labels(absent)));
  if (const LabelSet shared = own & claimed_labels_; shared.any())
    notes_.push_back(fmt::format("{}: an earlier region has {} too, and loses it.", place,
                                 describe_labels(shared)));
  claimed_labels_ |= own;
  return [field = labels_, own](const Point &position) { return own[field->at(position)]; };
}

void Domain::check_labels_are_claimed() const {
  if (!labels_)
    return;
  if (const LabelSet rest = labels_->present() & ~outside_labels_ & ~claimed_labels_; rest.any())
    first_volume_->bytes->refuse(fmt::format("has {} without a region. Add a `subsection Region "
                                             "NAME` with that `Label`, or list it in `Outside "
                                             "labels`.",
                                             describe_labels(rest)));
}

Coefficient Domain::coefficient(const std::string &path, const std::string &place) {
  std::shared_ptr<const CoefficientField> &field = coefficients_[path];
  if (!field) {
    const VolumeFile volume = open_nifti(path, place);
    check_same_voxels(volume, *first_volume_);
    if (lie_apart(volume, *first_volume_))
      notes_.push_back(fmt::format("{}: its header puts it elsewhere than {}, or flips it. Their "
                                   "voxels are matched by index.",
                                   place, first_volume_->bytes->path()));
    field = std::make_shared<const CoefficientField>(volume, *sampling_, labels_);
  }
  checksums_ += fmt::format("{:08x}", field->checksum());
  return [field](const Point &position) { return field->at(position); };
}

} // namespace turbid
