#include "numerics/exciter.h"

#include "numerics/implicit_stepper.h"
#include "problem/state_transfer.h"

#include <turbid/base/errors.h>

namespace turbid {
namespace {

/// The log and the history of convergence are those of the emitted light.
class WarningsOnly : public Monitor {
public:
  explicit WarningsOnly(Monitor &listener) : listener_(listener) {}

  void warn(const std::string &text) override { listener_.warn("Exciting light: " + text); }
  void progress(double fraction) override { listener_.progress(fraction); }

private:
  Monitor &listener_;
};

Problem exciting_problem(Problem problem) {
  const std::shared_ptr<const Medium> exciting = std::exchange(problem.exciting, {});
  bool has_same_zones = exciting->n_materials() == problem.medium.n_materials();
  for (std::size_t region = 0; has_same_zones && region < exciting->n_materials(); ++region)
    has_same_zones = exciting->material(region).refractive_index ==
                     problem.medium.material(region).refractive_index;
  if (!has_same_zones)
    throw InputError("Medium", "The exciting and the emitted light must have the same regions and "
                               "refractive indices. Call emission_problem() after changing those.");
  problem.medium = *exciting;
  return problem;
}

/// Steps the exciting light, the dye and the emitted light as one system, so that energy passes
/// from each to the next exactly. The steps are those of the exciting light, which is the sharpest.
class FluorescentPulse : public Evolution {
public:
  FluorescentPulse(std::unique_ptr<Evolution> exciting, const Fluorophores &dye,
                   std::unique_ptr<Evolution> emitted)
      : exciting_(std::move(exciting)), dye_(dye), emitted_(std::move(emitted)),
        powers_(dye.size(), stepper(*exciting_).n_shapes()) {}

  double time() const override { return emitted_->time(); }
  const Solution &solution(double time) override { return emitted_->solution(time); }

  void step(double next_output) override {
    ShapeIntegrals latest = powers_;
    for (ImplicitStepper::Stage stage : stepper(*exciting_).next_stages(next_output)) {
      ShapeIntegrals fluence;
      stage.fluence = &fluence;
      stepper(*exciting_).take(stage);

      for (std::size_t i = 0; i < latest.values.size(); ++i) {
        const Complex start = powers_.values[i];
        latest.values[i] =
            stage.rate * (start + ImplicitStepper::reach * (latest.values[i] - start));
      }
      latest = dye_.respond(fluence, stage.rate, latest);

      const ShapeIntegrals emission = dye_.by_piece(latest);
      stage.fluence = nullptr;
      stage.emission = &emission;
      stepper(*emitted_).take(stage);
    }
    powers_ = std::move(latest);
  }

  void transfer_state(StateArchive &archive) override {
    exciting_->transfer_state(archive);
    transfer_array(archive, "dye", powers_.values.data(), dye_.size(), powers_.n_shapes);
    emitted_->transfer_state(archive);
  }

private:
  static ImplicitStepper &stepper(Evolution &light) {
    return dynamic_cast<ImplicitStepper &>(light);
  }

  std::unique_ptr<Evolution> exciting_;
  const Fluorophores &dye_;
  std::unique_ptr<Evolution> emitted_;
  ShapeIntegrals powers_; ///< of each dye, at the end of the last step
};

} // namespace

Excitation::Excitation(const Fluorophores &dye, std::unique_ptr<Solution> light)
    : dye_(dye), light_(std::move(light)) {}

ShapeIntegrals Excitation::emission() const {
  return dye_.by_piece(dye_.respond(light().fluence_integrals(), rate()));
}

std::array<ShapeIntegrals, n_time_terms> Excitation::emission_in_time() const {
  std::array<ShapeIntegrals, n_time_terms> terms;
  ShapeIntegrals powers;
  light().expand_in_time([&](int k, const SampledSolution &term) {
    powers = dye_.respond(term.fluence_integrals(), 0, powers);
    terms[k] = dye_.by_piece(powers);
  });
  return terms;
}

std::vector<Complex>
Excitation::by_yield(const std::function<Complex(std::size_t, std::size_t)> &importance) const {
  const ShapeIntegrals fluence = light().fluence_integrals();
  std::vector<Complex> derivatives(dye_.sampled.cells.size());
  for (std::size_t piece = 0; piece < derivatives.size(); ++piece) {
    for (std::size_t shape = 0; shape < fluence.n_shapes; ++shape)
      derivatives[piece] += fluence.at(piece, shape) * importance(piece, shape);
    derivatives[piece] *= dye_.response(piece, rate());
  }
  return derivatives;
}

std::unique_ptr<Exciter> Exciter::of(const Body &emitting, const SetUp &set_up, Monitor &monitor) {
  return emitting.problem.exciting ? std::make_unique<Exciter>(emitting, set_up, monitor) : nullptr;
}

Exciter::Exciter(const Body &emitting, const SetUp &set_up, Monitor &monitor)
    : monitor_(std::make_unique<WarningsOnly>(monitor)),
      problem_(exciting_problem(emitting.problem)),
      solver_(set_up(emitting.for_problem(problem_), *monitor_)),
      dye_(dynamic_cast<const AdjointSolver &>(*solver_).sampled()) {}

std::shared_ptr<const Excitation> Exciter::solve(const Source &source) {
  return std::make_shared<Excitation>(dye_, solver_->solve(source));
}

std::unique_ptr<Evolution> Exciter::start(const Source &source,
                                          std::unique_ptr<Evolution> emitted) {
  return std::make_unique<FluorescentPulse>(solver_->start(source), dye_, std::move(emitted));
}

} // namespace turbid
