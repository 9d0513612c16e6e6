#include <turbid/problem/problem.h>

#include <algorithm>
#include <utility>

namespace turbid {

double Problem::angular_frequency() const {
  return regime == Regime::frequency ? 2 * pi * frequency_in_mhz * 1e-6 : 0;
}

bool Detector::reads(const Source &source) const {
  return sources.empty() || std::find(sources.begin(), sources.end(), source.name) != sources.end();
}

Problem emission_problem(Problem problem) {
  problem.exciting = std::make_shared<const Medium>(problem.medium);
  const auto turn = [](Material &material) {
    const EmissionOptics emission = std::exchange(material.emission, {});
    material.absorption = emission.absorption ? emission.absorption : material.absorption;
    material.scattering = emission.scattering ? emission.scattering : material.scattering;
    material.anisotropy = emission.anisotropy ? emission.anisotropy : material.anisotropy;
    material.dye = {};
  };
  turn(problem.medium.background);
  for (Region &region : problem.medium.regions)
    turn(region.material);
  return problem;
}

bool Problem::is_tissue(const Cell &cell) const {
  return grid.has(cell) && !(medium.outside && medium.outside(grid.center(cell)));
}

} // namespace turbid
