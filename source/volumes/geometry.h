#pragma once

#include "volumes/sampling.h"
#include "volumes/volume_header.h"

// A header gives the voxels' size and place up to three times. These functions decide among them.
namespace turbid {

/// Files store lengths in single precision, and some tools with fewer digits still.
bool is_same_length(double a, double b);

/// Sets the volume's spacings and orientation, and adds to its notes. The sform's spacing wins.
/// @param bytes Of the header, for messages.
void read_geometry(const VolumeHeader &header, const ByteFile &bytes, VolumeFile &volume);

/// Whether the spacing differs from the stated one along an axis of the grid.
bool overrules_stated_spacing(const VolumeFile &volume, const Sampling &sampling);

/// For the volume that gives the grid. Refuses a shear that matters, and notes a slight one and an
/// overruled spacing. In 2D only the plane of the slice counts.
void check_grid_geometry(const VolumeFile &volume, const Sampling &sampling,
                         std::vector<std::string> &notes);

} // namespace turbid
