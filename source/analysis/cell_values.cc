#include "analysis/cell_values.h"

namespace turbid {

CellLight cell_light(const SampledSolution &light) {
  const SampledProblem &sampled = light.sampled();
  CellLight result;
  for (const TissueCell &piece : sampled.cells)
    if (const std::size_t index = sampled.grid.index(piece.indices);
        result.cells.empty() || result.cells.back().index != index)
      result.cells.push_back(
          {index, light.mean_fluence(piece.indices), light.mean_current(piece.indices)});
  if (!sampled.problem.probes.empty())
    result.radiances = light.radiances(sampled.problem.probes);
  return result;
}

std::vector<CellDerivatives> cell_derivatives(const SampledProblem &sampled,
                                              const PieceDerivatives &pieces) {
  std::vector<CellDerivatives> cells;
  for (std::size_t piece = 0; piece < sampled.cells.size(); ++piece) {
    if (pieces.absorption[piece] == 0. && pieces.scattering[piece] == 0.)
      continue;
    if (const std::size_t index = sampled.grid.index(sampled.cells[piece].indices);
        cells.empty() || cells.back().index != index)
      cells.push_back({index, 0, 0});
    cells.back().absorption += pieces.absorption[piece];
    cells.back().scattering += pieces.scattering[piece];
  }
  return cells;
}

} // namespace turbid
