#include "analysis/scene.h"

#include "base/threads.h"

#include <algorithm>

namespace turbid {
namespace {

void sample_medium(Scene &scene, std::size_t begin, std::size_t end) {
  const Problem &problem = scene.problem;
  // The mean cosine may need an integral, so it is kept while the law stays the same.
  Optics law;
  double reduction = 1;
  for (std::size_t i = begin; i < end; ++i) {
    const Cell cell = scene.cell(i);
    if (!problem.is_tissue(cell))
      continue;
    const Optics optics = problem.medium.at(problem.grid.center(cell));
    if (optics.phase_function != law.phase_function || optics.anisotropy != law.anisotropy) {
      law = optics;
      law.scattering = 1;
      reduction = law.reduced_scattering(problem.grid.dimension());
    }
    scene.region[i] = int(optics.region);
    scene.absorption[i] = optics.absorption;
    scene.scattering[i] = optics.scattering;
    scene.reduced_scattering[i] = optics.scattering * reduction;
    scene.anisotropy[i] = optics.anisotropy;
    scene.speed[i] = optics.speed;
  }
}

} // namespace

Scene::Scene(const Problem &problem, const Ranks &ranks)
    : problem(problem), ranks(ranks), slab(problem.grid, ranks.rank(), ranks.size()),
      region(slab.n_cells, outside), absorption(slab.n_cells), scattering(slab.n_cells),
      reduced_scattering(slab.n_cells), anisotropy(slab.n_cells), speed(slab.n_cells) {
  ranks.agree_on_errors([&] {
    run_ranges(slab.n_cells,
               [&](std::size_t begin, std::size_t end) { sample_medium(*this, begin, end); });
  });
  const auto n_outside = std::count(region.begin(), region.end(), outside);
  n_tissue_cells = std::size_t(ranks.sum(double(slab.n_cells - n_outside)));
}

} // namespace turbid
