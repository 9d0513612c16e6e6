#pragma once

#include "output/gather.h"

#include <filesystem>

namespace turbid {

/// The tissue cells among some, with the given cell data and their regions, as one compressed VTU
/// file. deal.II's writer would need the whole grid on one rank, or give pieces that meshio cannot
/// read. Collective.
void write_vtu(const std::filesystem::path &path, const Scene &scene, const CellSet &cells,
               const std::vector<Field> &fields);

} // namespace turbid
