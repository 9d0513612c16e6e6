#include <turbid/diffusion/diffusion.h>

#include "accuracy/refinable_model.h"
#include "diffusion/assessment.h"
#include "diffusion/evolution.h"
#include "diffusion/harmonic.h"
#include "numerics/limits.h"
#include "numerics/warm_start.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid::diffusion {
namespace {

class DiffusionSolver : public Solver, public AdjointSolver, public WarmStart {
public:
  DiffusionSolver(const Body &body, const DiffusionSettings &settings, double damping,
                  const Ranks &ranks, std::unique_ptr<Exciter> exciter, Monitor &monitor)
      : settings_(settings), damping_(damping), monitor_(monitor), exciter_(std::move(exciter)),
        sampled_(body, ranks) {
    sampled_.require_a_steady_state();
  }

  const SampledProblem &sampled() const override { return sampled_; }

  Assessment assess(bool /*thorough*/) const override {
    return assess_tissue(sampled_, settings_.degree);
  }

  std::unique_ptr<Solution> solve(const Source &source) override {
    return harmonic().solve(source);
  }

  std::unique_ptr<Solution> solve_from(const Source &source,
                                       std::optional<std::vector<double>> &guess) override {
    Field field;
    for (std::size_t i = 0; guess && i < guess->size(); i += 2)
      field.emplace_back((*guess)[i], (*guess)[i + 1]);
    std::unique_ptr<Solution> solution = harmonic().solve(source, &field);
    guess.emplace();
    for (const Complex value : field)
      guess->insert(guess->end(), {value.real(), value.imag()});
    return solution;
  }

  Importance importance(std::size_t detector) override { return harmonic().importance(detector); }

  void release_memory() override {
    harmonic_.reset();
    system_.reset();
    space_.reset();
  }

  std::unique_ptr<Evolution> start(const Source &source) override {
    discretize();
    const auto own = [this](const Source &light) {
      return start_evolution(*space_, *system_, settings_.tolerance, light, monitor_);
    };
    return exciter_ ? exciter_->start(source, own(unlit(source))) : own(source);
  }

private:
  HarmonicSolver &harmonic() {
    discretize();
    if (!harmonic_)
      harmonic_.emplace(*space_, *system_, settings_.tolerance, exciter_.get(), monitor_);
    return *harmonic_;
  }

  /// Once, for all sources.
  void discretize() {
    if (system_)
      return;
    space_.emplace(sampled_, settings_.degree, damping_);
    system_.emplace(*space_, settings_.max_iterations);
    monitor_.note(
        fmt::format("Diffusion has {} nodes of degree {}.", space_->n_global, settings_.degree));
  }

  DiffusionSettings settings_;
  double damping_;
  Monitor &monitor_;
  std::unique_ptr<Exciter> exciter_;
  SampledProblem sampled_;
  std::optional<Space> space_;
  std::optional<LinearSystem> system_;
  std::optional<HarmonicSolver> harmonic_;
};

class DiffusionModel : public accuracy::RefinableModel {
public:
  explicit DiffusionModel(const DiffusionSettings &settings, double damping = 0)
      : RefinableModel("Diffusion", settings.resolution), settings_(settings), damping_(damping) {}

  /// The mesh is freed before the matrix is built.
  accuracy::Cost cost_on(const Body &body) const override {
    const Problem &problem = body.problem;
    const int dimension = problem.grid.dimension();
    const BodySize size(body);
    const double n_cells = size.n_cells;
    const double n_nodes = n_cells * std::pow(settings_.degree, dimension);
    const double mesh = n_cells * (dimension == 2 ? 500 : 1100);
    const double per_node = 500 + 30 * (entries_per_row(body, settings_.degree) - 1 - dimension) +
                            16 * double(problem.detectors.size());
    const Cell &cells = body.grid.cells();
    const double per_cut_cell = 8000 + 60 * std::pow(settings_.degree + 1, 2 * dimension);
    const double n_solves =
        problem.regime == Regime::transient ? accuracy::count_steps(problem.time, 300) / 2 : 1;
    const double n_lights = problem.exciting ? 2 : 1;
    return {n_lights * (per_cut_cell * size.n_cut_cells +
                        16. * cells[0] * cells[1] * (body.high()[2] - body.low()[2] + 1) +
                        200 * n_cells + std::max(mesh, n_nodes * per_node)),
            0,
            n_lights * (5e-6 * n_nodes * (1 + n_solves) + 1e-8 * per_cut_cell * size.n_cut_cells),
            0, n_cells * (32 + (body.window ? 8 : 16) * std::pow(settings_.degree + 1, dimension))};
  }

  std::unique_ptr<Solver> set_up_on(const Body &body, const Ranks &ranks,
                                    Monitor &monitor) const override {
    const int degree = settings_.degree;
    if (degree < 1 || degree > max_degree)
      throw InputError("Diffusion/Degree", fmt::format("Give a degree from 1 to {}.", max_degree));
    check_stopping("Diffusion", settings_.tolerance, settings_.max_iterations);
    check_matrix_size(body.grid.equal_cells(), degree, entries_per_row(body, degree), ranks.size());
    return std::make_unique<DiffusionSolver>(body, settings_, damping_, ranks,
                                             exciter_for(body, ranks, monitor), monitor);
  }

  Assessment assess_medium(const Body &body, const Ranks &ranks) const override {
    return assess_tissue(SampledProblem(body, ranks), {});
  }

  /// Quadratic elements reach an accuracy with far fewer nodes than linear ones.
  std::shared_ptr<const RefinableModel> refined(const accuracy::Survey & /*survey*/,
                                                const accuracy::Levels & /*levels*/,
                                                std::optional<double> /*wanted*/) const override {
    DiffusionSettings finer = settings_;
    finer.degree = finer.degree == 1 ? 2 : finer.degree;
    return std::make_shared<DiffusionModel>(finer, damping_);
  }

  std::shared_ptr<const RefinableModel> with_damping(double rate) const override {
    return std::make_shared<DiffusionModel>(settings_, rate);
  }

  bool depends_on(accuracy::Cause /*cause*/, const accuracy::Survey & /*survey*/) const override {
    return false;
  }
  bool is_given(accuracy::Cause /*cause*/) const override { return false; }

  accuracy::KeyValues keys(const Problem & /*problem*/) const override {
    return {{"Degree", std::to_string(settings_.degree)}};
  }

  accuracy::Coarseness coarseness(const Problem &problem) const override {
    return {settings_.degree, 0, longest_step(problem.time, step_budget), settings_.tolerance};
  }

private:
  DiffusionSettings settings_;
  double damping_;
};

} // namespace

} // namespace turbid::diffusion

namespace turbid {

std::shared_ptr<const Model> diffusion_model(const DiffusionSettings &settings) {
  return std::make_shared<diffusion::DiffusionModel>(settings);
}

} // namespace turbid
