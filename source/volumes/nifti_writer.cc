#include "volumes/nifti_writer.h"

#include "base/write_error.h"
#include "volumes/volume_header.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>
#include <nifti2_io.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <limits>

namespace turbid {
namespace {

Point voxel_size(const Grid &grid, const Orientation &orientation) {
  return {grid.spacing(0), grid.spacing(1),
          grid.dimension() == 3 ? grid.spacing(2) : orientation.slice_in_mm};
}

/// NIfTI's matrices take a voxel's indices to the coordinates of its center.
nifti_dmat44 index_matrix(const Frame &frame, const Point &voxel) {
  nifti_dmat44 matrix{};
  const Point first_center = frame(along({}, voxel, 0.5));
  for (int row = 0; row < 3; ++row) {
    for (int axis = 0; axis < 3; ++axis)
      matrix.m[row][axis] = frame.axes[axis][row] * voxel[axis];
    matrix.m[row][3] = first_center[row];
  }
  matrix.m[3][3] = 1;
  return matrix;
}

/// A result needs forms even where its scan has none, unless readers would assume the right place
/// for it too. It is best left without them then, since readers differ in what they assume.
Orientation with_forms_to_overlay(Orientation orientation, const Grid &grid) {
  if (orientation.qform.code > 0 || orientation.sform.code > 0)
    return orientation;
  const Point voxel = voxel_size(grid, orientation);
  const Point size{grid.size()[0], grid.size()[1], voxel[2] * grid.cells()[2]};
  const Frame without_forms = assumed_frame(along({}, size, 0.5));
  if (largest_distance(without_forms, scaled(orientation.assumed, orientation.unit_in_mm), size) >
      1e-9 * length(size)) {
    orientation.assumed.code = NIFTI_XFORM_ALIGNED_ANAT;
    orientation.qform = orientation.sform = orientation.assumed;
  }
  return orientation;
}

/// Of version 1 or 2.
template <typename Header>
Header plain_header(const Cell &voxels, int datatype, int value_bytes) {
  Header header{};
  header.sizeof_hdr = sizeof(Header);
  header.vox_offset = sizeof(Header) + 4;
  std::memcpy(header.magic, sizeof(header.magic) == 4 ? "n+1" : "n+2\0\r\n\032\n",
              sizeof(header.magic));
  header.datatype = datatype;
  header.bitpix = 8 * value_bytes;
  header.scl_slope = 1;
  std::fill_n(header.pixdim, 8, 1);
  std::fill_n(header.dim, 8, 1);
  header.dim[0] = 3;
  std::copy(voxels.begin(), voxels.end(), header.dim + 1);
  return header;
}

template <typename Header>
Header make_header(const Grid &grid, const Orientation &orientation, const std::string &description,
                   std::size_t n_frames) {
  auto header = plain_header<Header>(grid.cells(), DT_FLOAT32, sizeof(float));
  header.xyzt_units = orientation.unit_code;
  description.copy(header.descrip, sizeof(header.descrip) - 1);
  header.dim[0] = n_frames > 1 ? 4 : 3;
  header.dim[4] = n_frames;

  // The qform is scaled by pixdim, so it overlays only with the scan's own, right or wrong.
  const Point voxel = voxel_size(grid, orientation);
  for (int axis = 0; axis < 3; ++axis)
    header.pixdim[axis + 1] =
        voxel[axis] * (orientation.qform.code > 0 ? length(orientation.qform.axes[axis])
                                                  : 1 / orientation.unit_in_mm);

  header.sform_code = orientation.sform.code;
  const nifti_dmat44 sform = index_matrix(orientation.sform, voxel);
  std::copy_n(sform.m[0], 4, header.srow_x);
  std::copy_n(sform.m[1], 4, header.srow_y);
  std::copy_n(sform.m[2], 4, header.srow_z);

  header.qform_code = orientation.qform.code;
  Point rotation{};
  Point offset{};
  double handedness = 1;
  nifti_dmat44_to_quatern(index_matrix(orientation.qform, voxel), &rotation[0], &rotation[1],
                          &rotation[2], &offset[0], &offset[1], &offset[2], nullptr, nullptr,
                          nullptr, &handedness);
  header.quatern_b = rotation[0];
  header.quatern_c = rotation[1];
  header.quatern_d = rotation[2];
  header.qoffset_x = offset[0];
  header.qoffset_y = offset[1];
  header.qoffset_z = offset[2];
  header.pixdim[0] = handedness;
  return header;
}

nifti_2_header header_of(const VoxelArray &array, const std::string &place) {
  const std::string type = fmt::format("{}{}", std::array{"UINT", "INT", "FLOAT"}[int(array.kind)],
                                       8 * array.value_bytes);
  const int datatype = nifti_datatype_from_string(("DT_" + type).c_str());
  if (!format_of_type(datatype))
    throw InputError(place, "Give an array of integers, or of floats of 32 or 64 bits.");
  auto header = plain_header<nifti_2_header>(array.shape, datatype, array.value_bytes);
  if (!array.geometry)
    std::copy_n(bare_mark, std::strlen(bare_mark), header.intent_name);
  const auto [spacing, affine, unit, space] = array.geometry.value_or(VoxelArray::Geometry());
  std::copy(spacing.begin(), spacing.end(), header.pixdim + 1);
  header.xyzt_units = int(unit);
  header.sform_code = affine ? space : 0;
  for (int row = 0; row < 3 && affine; ++row)
    std::copy_n((*affine)[row].begin(), 4,
                std::array{header.srow_x, header.srow_y, header.srow_z}[row]);
  return header;
}

} // namespace

std::string as_nifti(const VoxelArray &array, const std::string &place) {
  const auto [nx, ny, nz] = array.shape;
  if (std::min({nx, ny, nz}) < 1 || double(nx) * ny * nz != double(array.n_values))
    throw InputError(place, fmt::format("The array has {} values, but the shape {} x {} x {}. Give "
                                        "one for each voxel.",
                                        array.n_values, nx, ny, nz));
  const nifti_2_header header = header_of(array, place);
  std::string bytes(header.vox_offset + array.n_values * array.value_bytes, '\0');
  std::memcpy(bytes.data(), &header, sizeof(header));
  char *next = &bytes[header.vox_offset];
  for (int z = 0; z < nz; ++z)
    for (int y = 0; y < ny; ++y)
      for (int x = 0; x < nx; ++x)
        next = std::copy_n(static_cast<const char *>(array.values) + x * array.strides[0] +
                               y * array.strides[1] + z * array.strides[2],
                           array.value_bytes, next);
  return bytes;
}

NiftiWriter::NiftiWriter(const std::filesystem::path &file, const Grid &grid,
                         const Orientation &orientation, const std::string &description,
                         std::size_t n_frames)
    : path_(file), file_(gzopen(file.c_str(), file.extension() == ".gz" ? "wb1" : "wbT"), gzclose),
      n_missing_(grid.n_cells() * n_frames) {
  if (!file_)
    throw_write_error(path_, errno);
  const Orientation placed = with_forms_to_overlay(orientation, grid);
  // More programs read the first version of the format, so it is used wherever the size fits.
  const Cell &cells = grid.cells();
  if (*std::max_element(cells.begin(), cells.end()) <= std::numeric_limits<short>::max()) {
    const auto header = make_header<nifti_1_header>(grid, placed, description, n_frames);
    write(&header, sizeof(header));
  } else {
    const auto header = make_header<nifti_2_header>(grid, placed, description, n_frames);
    write(&header, sizeof(header));
  }
  const std::array<char, 4> no_extensions{};
  write(no_extensions.data(), no_extensions.size());
}

void NiftiWriter::append(const std::vector<double> &values) {
  if (values.size() > n_missing_)
    throw RunError(fmt::format("{} got more values than it has cells.", path_.string()));
  n_missing_ -= values.size();
  const std::vector<float> narrowed(values.begin(), values.end());
  write(narrowed.data(), narrowed.size() * sizeof(float));
}

void NiftiWriter::close() {
  if (n_missing_ > 0)
    throw RunError(fmt::format("{} lacks the values of {} cells.", path_.string(), n_missing_));
  if (gzclose(file_.release()) != Z_OK)
    throw_write_error(path_, errno);
}

void NiftiWriter::write(const void *data, std::size_t n_bytes) {
  if (gzfwrite(data, 1, n_bytes, file_.get()) != n_bytes)
    throw_write_error(path_, errno);
}

} // namespace turbid
