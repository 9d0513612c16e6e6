#include "diffusion/assessment.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace turbid::diffusion {
namespace {

struct Range {
  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  void join(const Ranks &ranks) {
    low = ranks.min(low);
    high = ranks.max(high);
  }
  bool is_empty() const { return low > high; }
  std::string text() const {
    return low == high ? fmt::format("{:.5g}", low) : fmt::format("{:.5g} to {:.5g}", low, high);
  }

  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
};

struct RegionRanges {
  Range diffusion;
  Range absorbed_share; ///< of the attenuation
  Range decay;          ///< of the fluence, in 1/mm
};

std::vector<RegionRanges> survey(const Tissue &tissue) {
  std::vector<RegionRanges> regions(tissue.problem().medium.n_materials());
  const double omega = tissue.problem().angular_frequency();
  for (const TissueCell &cell : tissue.cells()) {
    RegionRanges &region = regions[cell.region];
    region.diffusion.include(cell.diffusion);
    region.absorbed_share.include(cell.absorption > 0 ? cell.absorption / cell.attenuation() : 0);
    region.decay.include(
        std::sqrt(std::hypot(cell.absorption, omega / cell.speed) / cell.diffusion));
  }
  for (RegionRanges &region : regions)
    for (Range *range : {&region.diffusion, &region.absorbed_share, &region.decay})
      range->join(tissue.ranks());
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

/// The elements' relative error in the decay rate, and so in the fluence one decay length away.
double decay_error(const Problem &problem, double decay, int degree) {
  double width = 0;
  for (int axis = 0; axis < problem.grid.dimension(); ++axis)
    if (!problem.boundary.mirror[2 * axis] || !problem.boundary.mirror[2 * axis + 1])
      width = std::max(width, problem.grid.spacing(axis));
  return std::min(1., std::pow(decay * width / degree, 2 * degree) / 24);
}

} // namespace

Assessment assess_tissue(const Tissue &tissue, int degree) {
  const Problem &problem = tissue.problem();
  Assessment assessment;
  const std::vector<RegionRanges> regions = survey(tissue);
  Range indices;
  for (std::size_t i = 0; i < regions.size(); ++i) {
    if (regions[i].diffusion.is_empty())
      continue;
    judge_region(problem, problem.medium.name(i), regions[i], assessment);
    indices.include(problem.medium.material(i).refractive_index);
    assessment.discretization_error = std::max(assessment.discretization_error,
                                               decay_error(problem, regions[i].decay.high, degree));
  }

  Range reflection;
  for (const OpenFace &face : tissue.faces())
    reflection.include(face.reflection_factor);
  reflection.join(tissue.ranks());
  if (!reflection.is_empty())
    assessment.findings.push_back(fmt::format("A = {} at the surface.", reflection.text()));

  if (assessment.discretization_error > 0.05)
    assessment.warnings.push_back(
        fmt::format("The cells are coarse for the diffusion model: where light fades fastest, its "
                    "rate of decay "
                    "is off by about {:.0f} %. Use more cells, or raise Diffusion/Degree.",
                    100 * assessment.discretization_error));
  if (indices.low < indices.high)
    assessment.warnings.emplace_back(
        "The diffusion model lets the refractive index set the speed and the reflection at the "
        "surface, but nothing reflects or refracts between regions. Keep their indices close.");
  return assessment;
}

} // namespace turbid::diffusion
