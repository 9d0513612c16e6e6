#include "transport/discontinuous/critical_angles.h"

#include "angles/fresnel.h"
#include "sampling/body.h"

namespace turbid::discontinuous {

double trapping_index(const Problem &problem) {
  const Grid &grid = problem.grid;
  const Medium &medium = problem.medium;
  if (medium.outside || !problem.boundary.outside_refractive_index)
    return 0;
  double thinnest = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < grid.dimension(); ++axis)
    if (!lies_between_mirrors(problem, axis))
      thinnest = std::min(thinnest, grid.size()[axis]);

  const Grid places(grid.dimension(), grid.size(), {5, 5, 5});
  std::vector<int> counts(medium.n_materials());
  double thickness = 0;
  for (std::size_t i = 0; i < places.n_cells() && thickness < 1; ++i) {
    const Optics here = medium.at(grid.center(grid.locate(places.center(places.cell(i)))));
    ++counts[here.region];
    thickness += thinnest * (here.absorption + here.reduced_scattering(grid.dimension())) /
                 double(places.n_cells());
  }
  const double index =
      medium.material(std::max_element(counts.begin(), counts.end()) - counts.begin())
          .refractive_index /
      *problem.boundary.outside_refractive_index;
  return thickness < 1 && index > 1 ? index : 0;
}

std::vector<Subgroup> subgroups(int dimension, double relative_index, std::array<double, 2> low,
                                std::array<double, 2> high) {
  // A Fibonacci lattice, whose points all differ in both coordinates.
  constexpr int n_points = 610;
  constexpr int step = 377;
  std::vector<Subgroup> groups(8);
  for (int i = 0; i < n_points; ++i) {
    const double cosine = low[0] + (high[0] - low[0]) * (i + 0.5) / n_points;
    const double azimuth = low[1] + (high[1] - low[1]) * (i * step % n_points + 0.5) / n_points;
    const double sine = std::sqrt(1 - cosine * cosine);
    Point reflectances{sine * std::cos(azimuth), sine * std::sin(azimuth), cosine};
    int ways_out = 0;
    for (int axis = 0; axis < dimension; ++axis) {
      reflectances[axis] = fresnel_reflectance(relative_index, reflectances[axis]);
      ways_out |= reflectances[axis] < 1 ? 1 << axis : 0;
    }
    Subgroup &group = groups[ways_out];
    group = {group.share + 1, along(group.reflectances, reflectances, 1)};
  }
  groups.erase(std::remove_if(groups.begin(), groups.end(), [](auto &g) { return g.share == 0; }),
               groups.end());
  for (Subgroup &group : groups) {
    for (double &reflectance : group.reflectances)
      reflectance /= group.share;
    group.share /= n_points;
  }
  return groups;
}

} // namespace turbid::discontinuous
