#include "engine/plugin_method.h"

#include <turbid/analysis/instruments.h>
#include <turbid/base/errors.h>

namespace turbid::engine {
namespace {

/// A Solution, whose pieces are whole cells.
class PluginLight : public SampledSolution {
public:
  PluginLight(const SampledProblem &sampled, const Instruments &instruments, const Solution &light)
      : SampledSolution(sampled), instruments_(instruments), light_(light) {}

  Complex exitance(const SurfaceFace &face, const Point &position) const override {
    return light_.exitance(face, position);
  }
  std::optional<std::vector<Complex>> probe_readings(const Problem &problem) const override {
    return is_own(problem) ? instruments_.read_probes(light_) : light_.probe_readings(problem);
  }
  std::optional<std::vector<Complex>> detector_readings(const Problem &problem) const override {
    return is_own(problem) ? instruments_.read_detectors(light_)
                           : light_.detector_readings(problem);
  }
  Complex fluence_in(std::size_t cell, const Point &position) const override {
    return light_.fluence(sampled().cells[cell].indices, position);
  }
  Complex mean_fluence_in(std::size_t cell) const override {
    return light_.mean_fluence(sampled().cells[cell].indices);
  }
  std::array<Complex, 3> mean_current_in(std::size_t cell) const override {
    return light_.mean_current(sampled().cells[cell].indices);
  }
  Complex exitance_on(std::size_t face, const Point &position) const override {
    return light_.exitance(sampled().faces[face], position);
  }
  std::vector<Escape> escapes() const override { return light_.escapes(); }
  Balance balance() const override { return light_.balance(); }
  Radiances radiances(const std::vector<Point> &positions) const override {
    return light_.radiances(positions);
  }
  std::optional<ReadingErrors> errors() const override { return light_.errors(); }
  TimesOfFlight times_of_flight() const override { return light_.times_of_flight(); }

private:
  bool is_own(const Problem &problem) const { return &problem == &sampled().problem; }

  const Instruments &instruments_;
  const Solution &light_;
};

class PluginSolution : public RateSolution {
public:
  PluginSolution(const SampledProblem &sampled, const Instruments &instruments,
                 std::unique_ptr<Solution> solution)
      : solution_(std::move(solution)), light_(sampled, instruments, *solution_) {}

  const SampledSolution &light() const override { return light_; }

  /// The plugin solves its own adjoint problems.
  std::optional<Sensitivity> derivatives(std::size_t detector, const Importance::Share & /*none*/,
                                         ShapeIntegrals * /*at_shapes*/) const override {
    const std::optional<Sensitivity> by_cell = solution_->sensitivity(detector);
    if (!by_cell)
      return {};
    const SampledProblem &sampled = light_.sampled();
    Sensitivity pieces{{}, {}, by_cell->absorption_by_region};
    sampled.ranks.agree_on_errors([&] {
      for (std::size_t piece = 0; piece < sampled.cells.size(); ++piece) {
        pieces.absorption.push_back(by_cell->absorption.at(sampled.slab_index(piece)));
        pieces.scattering.push_back(by_cell->scattering.at(sampled.slab_index(piece)));
      }
    });
    return pieces;
  }

private:
  std::unique_ptr<Solution> solution_;
  PluginLight light_;
};

class PluginEvolution : public SampledEvolution {
public:
  PluginEvolution(const SampledProblem &sampled, const Instruments &instruments,
                  std::unique_ptr<Evolution> own)
      : sampled_(sampled), instruments_(instruments), own_(std::move(own)) {}

  double time() const override { return own_->time(); }
  void step(double next_output) override { own_->step(next_output); }
  const SampledSolution &solution(double time) override {
    return light_.emplace(sampled_, instruments_, own_->solution(time));
  }
  void transfer_state(StateArchive &archive) override { own_->transfer_state(archive); }

private:
  const SampledProblem &sampled_;
  const Instruments &instruments_;
  std::unique_ptr<Evolution> own_;
  std::optional<PluginLight> light_;
};

/// A Problem states only the imaginary part of a rate. The real part is the same as more
/// absorption.
std::optional<Problem> with_rate_as_absorption(Problem problem, double rate) {
  if (rate == 0)
    return {};
  const auto damp = [rate](Material &material) {
    const Coefficient speed =
        material.speed ? material.speed : uniform(speed_of_light / material.refractive_index);
    material.absorption = [plain = material.absorption, speed, rate](const Point &x) {
      return plain(x) + rate / speed(x);
    };
  };
  damp(problem.medium.background);
  for (Region &region : problem.medium.regions)
    damp(region.material);
  return problem;
}

/// It solves at the one rate that it is set up for.
class PluginModel : public DiscreteModel {
public:
  PluginModel(const Model &model, const Problem &problem, double rate, const Ranks &ranks,
              Monitor &monitor)
      : damped_(with_rate_as_absorption(problem, rate)),
        solver_(model.set_up(damped_ ? *damped_ : problem, ranks.communicator(), monitor)),
        sampled_({problem, Detail::centers}, ranks), instruments_(problem, ranks.communicator()) {
    // Only now, so that the model may refuse it in its own words.
    if (problem.exciting)
      throw InputError("Models", "Only the linear discontinuous scheme and diffusion solve for "
                                 "fluorescence. Use only those, or remove the dye.");
  }

  const SampledProblem &sampled() const override { return sampled_; }

  Assessment assess(bool thorough) const override { return solver_->assess(thorough); }

  std::unique_ptr<RateSolution> solve(Complex /*rate*/, Load load, Demands /*demands*/) override {
    return std::make_unique<PluginSolution>(sampled_, instruments_, solver_->solve(load.source));
  }

  Importance adjoint(Complex /*rate*/, std::size_t /*detector*/,
                     const CellGroups & /*watched*/) override {
    return {};
  }

  std::unique_ptr<SampledEvolution> start(const Source &source) override {
    return std::make_unique<PluginEvolution>(sampled_, instruments_, solver_->start(source));
  }

private:
  std::optional<Problem> damped_;
  std::unique_ptr<Solver> solver_;
  SampledProblem sampled_;
  Instruments instruments_;
};

class PluginMethod : public Method {
public:
  explicit PluginMethod(const Model &model) : Method("", {}), model_(model) {}

  bool is_general() const override { return false; }

  Resolution settings(const Problem & /*problem*/) const override { return {}; }

  Cost cost(const Body &body, const Resolution & /*resolution*/) const override {
    return {model_.estimate_memory(body.problem), model_.estimate_sensitivity_memory(body.problem)};
  }

  std::unique_ptr<DiscreteModel> discretize(const Body &body, const Resolution & /*resolution*/,
                                            Complex rate, const Ranks &ranks,
                                            Monitor &monitor) const override {
    return std::make_unique<PluginModel>(model_, body.problem, rate.real(), ranks, monitor);
  }

private:
  const Model &model_;
};

} // namespace

std::shared_ptr<const Method> method_of(const Model &model) {
  const std::shared_ptr<const Method> own = model.method();
  return own ? own : std::make_shared<PluginMethod>(model);
}

} // namespace turbid::engine
