#include "diffusion/assessment.h"

#include "base/extremes.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace turbid::diffusion {
namespace {

struct RegionRanges {
  Extremes diffusion;
  Extremes absorbed_share; ///< of the attenuation
};

std::vector<RegionRanges> survey(const SampledProblem &sampled) {
  std::vector<RegionRanges> regions(sampled.problem.medium.n_materials());
  // A region is judged by the cells that it has alone, if there are any.
  std::vector<double> n_pure(regions.size());
  for (const CellOptics &here : sampled.optics)
    n_pure[here.region] += here.mixture ? 0 : 1;
  sampled.ranks.sum_each(n_pure);
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell) {
    const CellOptics &here = sampled.optics[cell];
    if (here.mixture && n_pure[here.region] > 0)
      continue;
    const double diffusivity = Diffusivity(sampled, cell).value;
    RegionRanges &region = regions[here.region];
    region.diffusion.include(diffusivity);
    region.absorbed_share.include(here.absorption > 0 ? here.absorption / attenuation(here) : 0);
  }
  for (RegionRanges &region : regions)
    for (Extremes *range : {&region.diffusion, &region.absorbed_share})
      range->join(sampled.ranks);
  return regions;
}

/// The domain's least extent, where mirrors stand for a larger one.
double thickness(const Problem &problem) {
  double least = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < problem.grid.dimension(); ++axis) {
    const int n_open =
        2 - int(problem.boundary.mirror[2 * axis]) - int(problem.boundary.mirror[2 * axis + 1]);
    if (n_open > 0)
      least = std::min(least, problem.grid.size()[axis] * 2 / n_open);
  }
  return std::isinf(least) ? length(problem.grid.size()) : least;
}

void judge_region(const Problem &problem, const std::string &name, const RegionRanges &region,
                  Assessment &assessment) {
  assessment.findings.push_back(fmt::format("D = {} mm in {}.", region.diffusion.text(), name));
  const double free_path = problem.grid.dimension() * region.diffusion.high;
  if (free_path > thickness(problem) / 5)
    assessment.warnings.push_back(fmt::format(
        "The diffusion approximation does not hold in {}, which is clear: light goes {:.3g} mm "
        "before it forgets its direction, in a domain {:.3g} mm thick. Rely on the transport "
        "model.",
        name, free_path, thickness(problem)));
  else if (region.absorbed_share.high > 0.2)
    assessment.warnings.push_back(
        fmt::format("The diffusion approximation is poor in {}: absorption makes up {:.0f} % of "
                    "mua + mus (1 - g), and should be a small part. Rely on the transport model.",
                    name, 100 * region.absorbed_share.high));
}

} // namespace

Assessment assess_tissue(const SampledProblem &sampled) {
  const Problem &problem = sampled.problem;
  Assessment assessment;
  const std::vector<RegionRanges> regions = survey(sampled);
  for (std::size_t i = 0; i < regions.size(); ++i)
    if (!regions[i].diffusion.is_empty())
      judge_region(problem, problem.medium.name(i), regions[i], assessment);

  Extremes reflection;
  for (const TissueFace &face : sampled.faces)
    if (face.is_open())
      reflection.include(2 * one_way_current(sampled.grid.dimension()) / face.marshak.leakage);
  reflection.join(sampled.ranks);
  if (!reflection.is_empty())
    assessment.findings.push_back(fmt::format("A = {} at the surface.", reflection.text()));
  return assessment;
}

} // namespace turbid::diffusion
