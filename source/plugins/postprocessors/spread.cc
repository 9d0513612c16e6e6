#include "base/ranks.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

class Spread : public Postprocessor {
public:
  std::vector<Quantity> evaluate(const Problem &problem, const Solution &solution,
                                 MPI_Comm communicator) const override {
    const Ranks ranks(communicator);
    const Grid &grid = problem.grid;
    const Slab slab(grid, ranks.rank(), ranks.size());
    // The integrals of |fluence| times 1, x, y, z and the squared distance from the origin.
    std::vector<double> moments(5);
    for (std::size_t i = 0; i < slab.n_cells; ++i) {
      const Cell cell = grid.cell(slab.first_cell + i);
      if (!problem.is_tissue(cell))
        continue;
      const double weight = std::abs(solution.mean_fluence(cell)) * grid.cell_volume();
      const Point center = problem.frame.position_in_world(grid.center(cell));
      moments[0] += weight;
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        moments[1 + axis] += weight * center[axis];
        moments[4] += weight * center[axis] * center[axis];
      }
    }
    ranks.sum_each(moments);

    std::vector<Quantity> quantities{{"integral", moments[0]}};
    if (moments[0] == 0)
      return quantities;
    double variance = moments[4] / moments[0];
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const double mean = moments[1 + axis] / moments[0];
      quantities.push_back({std::string("centroid_") + "xyz"[axis], mean});
      variance -= mean * mean;
    }
    quantities.push_back({"rms_radius", std::sqrt(std::max(variance, 0.0))});
    return quantities;
  }
};

const Registration spread_plugin(PostprocessorPlugin{
    "spread",
    "The integral of the fluence's amplitude over the tissue, its centroid, and its "
    "root-mean-square distance from the centroid, in mm.",
    {},
    [](const Parameters &) { return std::make_shared<const Spread>(); }});

} // namespace
} // namespace turbid
