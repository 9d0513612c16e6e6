#pragma once

#include "volumes/orientation.h"

#include <turbid/volumes/voxel_array.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

struct gzFile_s;

namespace turbid {

/// The bytes of a file that loses nothing of the array. Throws an InputError for the place.
std::string as_nifti(const VoxelArray &array, const std::string &place);

/// Writes one value per cell, in single precision, so that it overlays the scan. A name that ends
/// in .gz is compressed. All functions throw a RunError if the write fails.
class NiftiWriter {
public:
  /// @param description Such as "fluence in W/mm^2". The format keeps 79 bytes of it.
  NiftiWriter(const std::filesystem::path &file, const Grid &grid, const Orientation &orientation,
              const std::string &description = {}, std::size_t n_frames = 1);

  /// The values of the next cells, in the order of Grid::index, frame after frame.
  void append(const std::vector<double> &values);

  /// Call it after the last cell; without it the file may be incomplete.
  void close();

private:
  void write(const void *data, std::size_t n_bytes);

  std::filesystem::path path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s *)> file_;
  std::size_t n_missing_;
};

} // namespace turbid
