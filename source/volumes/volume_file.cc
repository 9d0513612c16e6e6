#include "volumes/volume_file.h"

#include <fmt/core.h>
#include <nifti2_io.h>

#include <algorithm>
#include <cstring>
#include <limits>

// libnifti supplies the headers' layouts and the quaternions. Its own reader is not used: it turns
// NaN into 0, may open another file than the one named, and holds the whole volume.
namespace turbid {
namespace {

template <typename Stored>
void decode_as(const unsigned char *stored, std::size_t n_voxels, double *values) {
  for (std::size_t i = 0; i < n_voxels; ++i) {
    Stored value{};
    std::memcpy(&value, stored + i * sizeof(Stored), sizeof(Stored));
    values[i] = value;
  }
}

template <typename Stored>
VoxelFormat format_of() {
  VoxelFormat format;
  format.n_bytes = sizeof(Stored);
  format.decode = decode_as<Stored>;
  format.is_integer = std::numeric_limits<Stored>::is_integer;
  return format;
}

VoxelFormat format_of_type(int type, const ByteFile &bytes) {
  switch (type) {
  case DT_UINT8:
    return format_of<std::uint8_t>();
  case DT_INT8:
    return format_of<std::int8_t>();
  case DT_UINT16:
    return format_of<std::uint16_t>();
  case DT_INT16:
    return format_of<std::int16_t>();
  case DT_UINT32:
    return format_of<std::uint32_t>();
  case DT_INT32:
    return format_of<std::int32_t>();
  case DT_UINT64:
    return format_of<std::uint64_t>();
  case DT_INT64:
    return format_of<std::int64_t>();
  case DT_FLOAT32:
    return format_of<float>();
  case DT_FLOAT64:
    return format_of<double>();
  default:
    bytes.refuse(fmt::format("has voxels of type {} ({}). Save it with integers, or with floats "
                             "of 32 or 64 bits.",
                             type, nifti_datatype_string(type)));
  }
}

/// A single-precision 0.1 stands for 0.1, not for 0.10000000149.
template <typename Real>
double as_written(Real value, double unit) {
  return std::stod(fmt::format("{:.15g}", std::stod(fmt::format("{}", value)) * unit));
}

template <typename Header>
Cell voxels_in(const Header &header, const ByteFile &bytes) {
  const auto n_axes = header.dim[0];
  if (n_axes < 1 || n_axes > 7 ||
      std::any_of(header.dim + 1, header.dim + 1 + n_axes,
                  [](std::int64_t n) { return n < 1 || n > 1000000000; }))
    bytes.refuse("has a damaged header: its dimensions make no sense. Export it again.");
  for (int axis = 4; axis <= n_axes; ++axis)
    if (header.dim[axis] > 1)
      bytes.refuse(
          fmt::format("is {0}D, with {1} volumes along axis {0}. Save one 3D volume of it.", axis,
                      header.dim[axis]));
  Cell voxels{1, 1, 1};
  std::copy_n(header.dim + 1, std::min<int>(n_axes, 3), voxels.begin());
  return voxels;
}

template <typename Header>
VoxelFormat format_in(const Header &header, const ByteFile &bytes) {
  VoxelFormat format = format_of_type(header.datatype, bytes);
  const double offset = header.vox_offset;
  if (!(offset >= 0 && offset < 1e15))
    bytes.refuse("has a damaged header: the offset of its voxels makes no sense. Export it again.");
  format.offset = std::max<std::uint64_t>(offset, sizeof(Header) + 4);
  if (header.scl_slope != 0 && std::isfinite(header.scl_slope)) {
    if (!std::isfinite(header.scl_inter))
      bytes.refuse("has a scale (scl_slope), but its offset (scl_inter) is not a number. Correct "
                   "its header.");
    format.slope = header.scl_slope;
    format.intercept = header.scl_inter;
  }
  return format;
}

/// From a matrix that takes a voxel's indices to the coordinates of its center.
Frame frame_of(int code, const nifti_dmat44 &matrix, const Point &spacing) {
  Frame frame{code};
  for (int row = 0; row < 3; ++row) {
    frame.origin[row] = matrix.m[row][3];
    for (int axis = 0; axis < 3; ++axis) {
      frame.axes[axis][row] = matrix.m[row][axis] / spacing[axis];
      frame.origin[row] -= matrix.m[row][axis] / 2;
    }
  }
  return code > 0 && std::isfinite(length(frame.origin)) ? frame : Frame();
}

template <typename Header>
void read_geometry(const Header &header, VolumeFile &volume) {
  Orientation &orientation = volume.orientation;
  orientation.unit_code = XYZT_TO_SPACE(header.xyzt_units);
  if (orientation.unit_code > NIFTI_UNITS_MICRON)
    volume.bytes->refuse("has a length unit that NIfTI does not define. Correct its header.");
  orientation.unit_in_mm = orientation.unit_code == NIFTI_UNITS_METER    ? 1e3
                           : orientation.unit_code == NIFTI_UNITS_MICRON ? 1e-3
                                                                         : 1;
  for (int axis = 0; axis < 3; ++axis) {
    const auto spacing = std::abs(header.pixdim[axis + 1]);
    const bool is_sound = spacing > 1e-20 && spacing < 1e20;
    if (!is_sound && volume.voxels[axis] > 1)
      volume.bytes->refuse(fmt::format("has a voxel size of {} along {}. Correct pixdim in its "
                                       "header.",
                                       spacing, "xyz"[axis]));
    volume.spacing[axis] = is_sound ? as_written(spacing, orientation.unit_in_mm) : 1;
  }

  const Point size = along({}, volume.spacing, 1 / orientation.unit_in_mm);
  const nifti_dmat44 qform = nifti_quatern_to_dmat44(
      header.quatern_b, header.quatern_c, header.quatern_d, header.qoffset_x, header.qoffset_y,
      header.qoffset_z, size[0], size[1], size[2], header.pixdim[0] < 0 ? -1 : 1);
  nifti_dmat44 sform{};
  for (int column = 0; column < 4; ++column) {
    sform.m[0][column] = header.srow_x[column];
    sform.m[1][column] = header.srow_y[column];
    sform.m[2][column] = header.srow_z[column];
  }
  orientation.qform = frame_of(header.qform_code, qform, volume.spacing);
  orientation.sform = frame_of(header.sform_code, sform, volume.spacing);
}

/// In floating point, since a damaged header may ask for more than 2^64.
double bytes_needed(const Cell &voxels, const VoxelFormat &format) {
  return double(format.offset) + double(format.n_bytes) * voxels[0] * voxels[1] * voxels[2];
}

template <typename Header>
VolumeFile read_header(const std::shared_ptr<const ByteFile> &bytes, int version, bool is_swapped) {
  if (bytes->size() < sizeof(Header))
    bytes->refuse("is truncated within its header. Copy or export it again.");
  Header header{};
  bytes->read(0, sizeof(header), &header);
  if (is_swapped)
    swap_nifti_header(&header, version);
  if (std::string(header.magic, 3) != "n+" + std::to_string(version))
    bytes->refuse("is the header of an .hdr and .img pair, or is damaged. Save the volume as one "
                  ".nii or .nii.gz file.");

  VolumeFile volume{bytes, {}, voxels_in(header, *bytes), {}, {}};
  volume.format = format_in(header, *bytes);
  volume.format.is_swapped = is_swapped;
  read_geometry(header, volume);
  const double needed = bytes_needed(volume.voxels, volume.format);
  if (double(bytes->size()) < needed)
    bytes->refuse(fmt::format("is truncated: it has {} bytes, and its {} voxels need {:.0f}. Copy "
                              "or export it again.",
                              bytes->size(), describe_shape(volume.voxels), needed));
  return volume;
}

} // namespace

std::vector<double> VolumeFile::read(const VoxelBox &box) const {
  std::vector<double> values(box.n_voxels());
  double *next = values.data();
  const std::size_t row_bytes = voxels[0] * format.n_bytes;
  std::vector<unsigned char> rows(box.extent(1) * row_bytes);
  for (int z = box.begin[2]; z < box.end[2]; ++z) {
    const std::uint64_t first_row = std::uint64_t(z) * voxels[1] + box.begin[1];
    bytes->read(format.offset + first_row * row_bytes, rows.size(), rows.data());
    if (format.is_swapped)
      for (auto voxel = rows.begin(); voxel != rows.end(); voxel += format.n_bytes)
        std::reverse(voxel, voxel + format.n_bytes);
    for (int y = 0; y < box.extent(1); ++y, next += box.extent(0))
      format.decode(&rows[y * row_bytes + box.begin[0] * format.n_bytes], box.extent(0), next);
  }
  for (double &value : values)
    value = value * format.slope + format.intercept;
  return values;
}

VolumeFile open_nifti(const std::string &path, const std::string &place) {
  const auto bytes = std::make_shared<const ByteFile>(path, place);
  if (bytes->size() == 0)
    bytes->refuse("is empty. Copy or export it again.");
  std::uint32_t header_size = 0;
  if (bytes->size() >= sizeof(header_size))
    bytes->read(0, sizeof(header_size), &header_size);
  for (const bool is_swapped : {false, true}) {
    if (header_size == sizeof(nifti_1_header))
      return read_header<nifti_1_header>(bytes, 1, is_swapped);
    if (header_size == sizeof(nifti_2_header))
      return read_header<nifti_2_header>(bytes, 2, is_swapped);
    nifti_swap_4bytes(1, &header_size);
  }
  bytes->refuse("is not a NIfTI file. Convert it, or for a raw label volume set `Raw voxels` and "
                "`Raw spacing`.");
}

VolumeFile open_raw(const std::string &path, const std::string &place, const Cell &voxels,
                    const Point &spacing) {
  const VoxelFormat format = format_of<std::uint8_t>();
  const double needed = bytes_needed(voxels, format);
  const auto bytes = std::make_shared<const ByteFile>(path, place, std::min(needed, 1e18));
  if (double(bytes->size()) != needed)
    bytes->refuse(fmt::format("has {} bytes, but {} voxels of one byte need {:.0f}. Correct `Raw "
                              "voxels`, or remove it if this is a NIfTI file.",
                              bytes->size(), describe_shape(voxels), needed));
  return {bytes, format, voxels, spacing, {}};
}

std::string describe_shape(const Cell &voxels) {
  return fmt::format("{} x {} x {}", voxels[0], voxels[1], voxels[2]);
}

} // namespace turbid
