#pragma once

#include "inverse/observations.h"

#include <turbid/inverse/image.h>

namespace turbid::inverse {

/// Images without any change, with voxels where the settings allow one.
Images empty_images(const Bands &bands, const Observations &observations,
                    const ImageSettings &settings);

/// The bands with a change, by quantity and voxel. No coefficient goes below 0.
Bands changed_bands(const Bands &bands, const ImageSettings &settings, const Images &images,
                    const std::vector<std::vector<float>> &change);

/// The band whose light excites that of another.
std::size_t exciting_band(const Bands &bands, std::size_t emitted);

} // namespace turbid::inverse
