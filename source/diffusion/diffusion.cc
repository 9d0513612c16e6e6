#include <turbid/diffusion/diffusion.h>

#include "diffusion/discrete_diffusion.h"
#include "diffusion/evolution.h"
#include "engine/built_in_model.h"
#include "numerics/limits.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid::diffusion {
namespace {

class DiffusionMethod : public Method {
public:
  explicit DiffusionMethod(const DiffusionSettings &settings)
      : Method("Diffusion", settings.resolution), settings_(settings) {}

  Resolution settings(const Problem & /*problem*/) const override {
    if (settings_.degree < 1 || settings_.degree > max_degree)
      throw InputError("Diffusion/Degree", fmt::format("Give a degree from 1 to {}.", max_degree));
    check_stopping("Diffusion", settings_.tolerance, settings_.max_iterations);
    Resolution resolution;
    resolution.element_degree = settings_.degree;
    resolution.tolerance = settings_.tolerance;
    return resolution;
  }

  /// Quadratic elements reach an accuracy with far fewer nodes than linear ones.
  std::optional<Resolution> refined(const Problem &problem,
                                    const Refinement & /*refinement*/) const override {
    Resolution finer = settings(problem);
    finer.element_degree = std::max(finer.element_degree, 2);
    return finer;
  }

  KeyValues keys(const Resolution &resolution) const override {
    return {{"Degree", std::to_string(resolution.element_degree)}};
  }

  /// The mesh is freed before the matrix is built.
  Cost cost(const Body &body, const Resolution &resolution) const override {
    const Problem &problem = body.problem;
    const int dimension = problem.grid.dimension();
    const int degree = resolution.element_degree;
    const BodySize size(body);
    const double n_nodes = size.n_cells * std::pow(degree, dimension);
    const double mesh = size.n_cells * (dimension == 2 ? 500 : 1100);
    const double per_node = 500 + 30 * (entries_per_row(body, degree) - 1 - dimension);
    const double per_cut_cell = 8000 + 60 * std::pow(degree + 1, 2 * dimension);
    const double n_solves =
        problem.regime == Regime::transient ? count_steps(problem.time, 300) / 2 : 1;
    const Cell &cells = body.grid.cells();

    Cost cost;
    cost.memory = per_cut_cell * size.n_cut_cells +
                  16. * cells[0] * cells[1] * (body.high()[2] - body.low()[2] + 1) +
                  200 * size.n_cells + std::max(mesh, n_nodes * per_node);
    cost.importance_memory = size.n_cells * (32 + (resolution.skipped_share > 0 ? 8 : 16) *
                                                      std::pow(degree + 1, dimension));
    cost.state_memory = 3 * sizeof(Complex) * n_nodes;
    cost.work = 5e-6 * n_nodes * (1 + n_solves) + 1e-8 * per_cut_cell * size.n_cut_cells;
    return cost;
  }

  void check_size(const Body &body, const Resolution &resolution, int n_ranks) const override {
    const int degree = resolution.element_degree;
    check_matrix_size(body.grid.equal_cells(), degree, entries_per_row(body, degree), n_ranks);
  }

  std::unique_ptr<DiscreteModel> discretize(const Body &body, const Resolution &resolution,
                                            Complex /*rate*/, const Ranks &ranks,
                                            Monitor &monitor) const override {
    return std::make_unique<DiscreteDiffusion>(body, resolution, settings_.max_iterations, ranks,
                                               monitor);
  }

private:
  DiffusionSettings settings_;
};

} // namespace
} // namespace turbid::diffusion

namespace turbid {

std::shared_ptr<const Model> diffusion_model(const DiffusionSettings &settings) {
  return engine::built_in_model(std::make_shared<diffusion::DiffusionMethod>(settings));
}

} // namespace turbid
