#include <turbid/diffusion/diffusion.h>

#include "diffusion/assessment.h"
#include "diffusion/evolution.h"
#include "diffusion/harmonic.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace turbid::diffusion {
namespace {

/// Estimated from at most 32 cells along each axis.
double count_tissue_cells(const Problem &problem) {
  const Cell &cells = problem.grid.cells();
  Cell n{};
  for (int axis = 0; axis < 3; ++axis)
    n[axis] = std::min(cells[axis], 32);
  const auto pick = [&](int axis, int i) { return int((i + 0.5) * cells[axis] / n[axis]); };
  double n_hits = 0;
  for (int z = 0; z < n[2]; ++z)
    for (int y = 0; y < n[1]; ++y)
      for (int x = 0; x < n[0]; ++x)
        n_hits += problem.is_tissue({pick(0, x), pick(1, y), pick(2, z)}) ? 1 : 0;
  return n_hits / (n[0] * n[1] * n[2]) * cells[0] * cells[1] * cells[2];
}

void check_settings(const DiffusionSettings &settings) {
  if (settings.degree < 1 || settings.degree > max_degree)
    throw InputError("Diffusion/Degree", fmt::format("Give a degree from 1 to {}.", max_degree));
  if (!(settings.tolerance > 0 && settings.tolerance < 1))
    throw InputError("Diffusion/Tolerance", "Give a tolerance between 0 and 1, such as 1e-10.");
  if (settings.max_iterations < 1)
    throw InputError("Diffusion/Maximum iterations", "Allow at least 1 iteration.");
}

/// deal.II and Trilinos count cells, nodes and a rank's matrix entries in 32 bits.
void check_size(const Problem &problem, int degree, int n_ranks) {
  const int dimension = problem.grid.dimension();
  double n_nodes = 1;
  for (int axis = 0; axis < dimension; ++axis)
    n_nodes *= double(degree) * problem.grid.cells()[axis] + 1;
  const double n_entries = n_nodes * (dimension * (degree + 1) + 1) / n_ranks;
  constexpr double limit = std::numeric_limits<int>::max();
  if (n_nodes > limit)
    throw InputError(
        "Domain/Cells",
        fmt::format("The diffusion model takes at most {:.3g} nodes, and this grid has "
                    "{:.3g}. Use fewer cells, or a lower Diffusion/Degree.",
                    limit, n_nodes));
  if (n_entries > limit)
    throw InputError("Domain/Cells",
                     fmt::format("The diffusion model's matrix is too large for one rank. Use at "
                                 "least {:.0f} ranks, or fewer cells.",
                                 std::ceil(n_ranks * n_entries / limit)));
}

void check_steady_state(const Tissue &tissue) {
  if (tissue.problem().regime == Regime::transient || tissue.problem().angular_frequency() > 0)
    return;
  const bool loses_light = !tissue.faces().empty() ||
                           std::any_of(tissue.cells().begin(), tissue.cells().end(),
                                       [](const TissueCell &cell) { return cell.absorption > 0; });
  if (tissue.ranks().max(loses_light ? 1 : 0) == 0)
    throw InputError("Boundary/Mirror faces",
                     "There is no steady state: no light is absorbed, and none can leave. Take a "
                     "mirror away, or give the medium some absorption.");
}

class DiffusionSolver : public Solver {
public:
  DiffusionSolver(const Problem &problem, const DiffusionSettings &settings, MPI_Comm communicator,
                  Monitor &monitor)
      : settings_(settings), monitor_(monitor), tissue_(problem, communicator) {
    check_steady_state(tissue_);
  }

  Assessment assess(bool /*thorough*/) const override {
    return assess_tissue(tissue_, settings_.degree);
  }

  std::unique_ptr<Solution> solve(const Source &source) override {
    discretize();
    if (!harmonic_)
      harmonic_.emplace(*space_, *system_, settings_.tolerance, monitor_);
    return harmonic_->solve(source);
  }

  std::unique_ptr<Evolution> start(const Source &source) override {
    discretize();
    return start_evolution(*space_, *system_, settings_.tolerance, source, monitor_);
  }

private:
  /// Once, for all sources.
  void discretize() {
    if (system_)
      return;
    space_.emplace(tissue_, settings_.degree);
    system_.emplace(*space_, settings_.max_iterations);
    monitor_.note(
        fmt::format("Diffusion has {} nodes of degree {}.", space_->n_global, settings_.degree));
  }

  DiffusionSettings settings_;
  Monitor &monitor_;
  Tissue tissue_;
  std::optional<Space> space_;
  std::optional<LinearSystem> system_;
  std::optional<HarmonicSolver> harmonic_;
};

class DiffusionModel : public Model {
public:
  explicit DiffusionModel(const DiffusionSettings &settings) : settings_(settings) {}

  /// The mesh is freed before the matrix is built.
  double estimate_memory(const Problem &problem) const override {
    const int dimension = problem.grid.dimension();
    const double n_cells = count_tissue_cells(problem);
    const double n_nodes = n_cells * std::pow(settings_.degree, dimension);
    const double mesh = n_cells * (dimension == 2 ? 500 : 1100);
    const double per_node =
        500 + 30 * dimension * settings_.degree + 16 * double(problem.detectors.size());
    const Cell &cells = problem.grid.cells();
    return 16. * cells[0] * cells[1] * cells[2] + 200 * n_cells +
           std::max(mesh, n_nodes * per_node);
  }

  std::unique_ptr<Solver> set_up(const Problem &problem, MPI_Comm communicator,
                                 Monitor &monitor) const override {
    check_settings(settings_);
    check_size(problem, settings_.degree, Ranks(communicator).size());
    return std::make_unique<DiffusionSolver>(problem, settings_, communicator, monitor);
  }

private:
  DiffusionSettings settings_;
};

} // namespace
} // namespace turbid::diffusion

namespace turbid {

std::shared_ptr<const Model> diffusion_model(const DiffusionSettings &settings) {
  return std::make_shared<diffusion::DiffusionModel>(settings);
}

} // namespace turbid
