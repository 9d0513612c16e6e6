#include "regimes/resolved_model.h"

#include "sampling/balanced_slabs.h"
#include "sampling/source_fields.h"

#include <turbid/base/errors.h>

namespace turbid {
namespace {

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

Body body_of(const Problem &problem, const Resolution &resolution) {
  Body body(problem, grid_of(problem, resolution));
  body.restrict_to(resolution.window);
  return body;
}

std::vector<Complex> sum_by_region(const SampledProblem &sampled,
                                   const std::vector<Complex> &by_piece) {
  std::vector<Complex> sums(sampled.problem.medium.n_materials());
  for (std::size_t cell = 0; cell < sampled.cells.size(); ++cell)
    sampled.optics[cell].for_each_constituent([&](double fraction, const Optics &optics) {
      sums[optics.region] += fraction * by_piece[cell];
    });
  sampled.ranks.sum_each(sums);
  return sums;
}

} // namespace

SystemState SystemState::copy() const {
  return {exciting ? exciting->copy() : nullptr, dye, own ? own->copy() : nullptr};
}

void SystemState::combine(double own_factor, double factor, const SystemState &other) {
  if (exciting)
    exciting->combine(own_factor, factor, *other.exciting);
  for (std::size_t i = 0; i < dye.values.size(); ++i)
    dye.values[i] = own_factor * dye.values[i] + factor * other.dye.values[i];
  own->combine(own_factor, factor, *other.own);
}

SystemUnknowns SystemSolution::unknowns() const {
  return {exciting ? exciting->unknowns() : std::vector<double>(), own->unknowns()};
}

SystemState SystemSolution::take_state() {
  return {exciting ? std::move(exciting->state) : nullptr, dye, std::move(own->state)};
}

ResolvedModel::ResolvedModel(const Surroundings &surroundings, const Resolution &resolution,
                             Monitor &monitor, const std::shared_ptr<const ResolvedModel> &earlier)
    : resolution(resolution), rate(surroundings.rate), monitor(monitor),
      of_exciting_light_(&monitor) {
  const Method &method = surroundings.method;
  const Ranks &ranks = surroundings.ranks;
  if (resolution.step_division != 1)
    with_finer_steps_ = with_divided_steps(surroundings.problem, resolution.step_division);
  const Problem &problem = with_finer_steps_ ? *with_finer_steps_ : surroundings.problem;
  Body body = body_of(problem, resolution);
  body.share_cut_cells(*surroundings.cut_cells);
  if (method.is_general() && !surroundings.keeps_slabs)
    body.slab_starts = balanced_slabs(body, ranks.size());

  if (earlier)
    body.earlier = std::shared_ptr<const SampledProblem>(earlier, &earlier->sampled());
  method.check_size(body, resolution, ranks.size());
  own_ = method.discretize(body, resolution, rate, ranks, monitor);
  if (method.is_general() && problem.regime != Regime::transient && rate == 0.)
    sampled().require_a_steady_state();
  if (!problem.exciting)
    return;

  // The log and the history of convergence are those of the emitted light.
  of_exciting_light_.passes_notes = false;
  of_exciting_light_.warning_prefix = "Exciting light: ";
  Body lit = body.for_problem(exciting_problem_.emplace(exciting_problem(problem)));
  const std::shared_ptr<const SampledProblem> same_shapes(&sampled(), [](const void *) {});
  lit.earlier = same_shapes;
  exciting_ = method.discretize(lit, resolution, rate, ranks, of_exciting_light_);
  dye_.emplace(exciting_->sampled());
}

const SampledProblem &ResolvedModel::whole() const {
  return whole_ ? *whole_ : whole_.emplace(sampled(), Ranks(MPI_COMM_SELF));
}

SystemSolution ResolvedModel::solve(Complex at_rate, SystemLoad load,
                                    const Demands &demands) const {
  const auto solve_part = [&](DiscreteModel &model, Load part, std::vector<double> &guess) {
    part.earlier_rate = load.earlier_rate;
    Demands own = demands;
    own.guess = std::move(guess);
    return model.solve(at_rate, std::move(part), std::move(own));
  };
  SystemState &earlier = load.earlier;
  SystemSolution solution;
  if (!exciting_) {
    solution.own = solve_part(
        *own_, {load.source, std::move(load.rays), {}, std::move(earlier.own)}, load.guess.own);
    return solution;
  }
  solution.exciting =
      solve_part(*exciting_, {load.source, std::move(load.rays), {}, std::move(earlier.exciting)},
                 load.guess.exciting);
  for (Complex &power : earlier.dye.values)
    power *= load.earlier_rate;
  solution.dye = dye_->respond(solution.exciting->fluence_integrals(), at_rate, earlier.dye);
  solution.own = solve_part(
      *own_, {unlit(load.source), {}, dye_->by_piece(solution.dye), std::move(earlier.own)},
      load.guess.own);
  return solution;
}

/// The importance is as dim at a source as that source's light is at the detector.
Importance ResolvedModel::importance(std::size_t detector,
                                     const std::vector<const Source *> &sources) const {
  CellGroups watched = dye_ ? dye_cells(dye_->sampled) : CellGroups();
  for (const Source *source : sources)
    watched.push_back(entry_cells(sampled(), *source));
  return own_->adjoint(rate, detector, watched);
}

std::optional<Sensitivity> ResolvedModel::derivatives(const SystemSolution &solution,
                                                      std::size_t detector,
                                                      const Importance &importance) const {
  ShapeIntegrals at_shapes;
  std::optional<Sensitivity> pieces = solution.own->derivatives(
      detector, importance.share_with(solution.light(), resolution.skipped_share),
      dye_ ? &at_shapes : nullptr);
  if (pieces && pieces->absorption_by_region.empty())
    pieces->absorption_by_region = sum_by_region(sampled(), pieces->absorption);
  if (!pieces || !dye_)
    return pieces;
  const ShapeIntegrals fluence = solution.exciting->fluence_integrals();
  pieces->yield.resize(sampled().cells.size());
  for (std::size_t piece = 0; piece < pieces->yield.size(); ++piece) {
    for (std::size_t shape = 0; shape < fluence.n_shapes; ++shape)
      pieces->yield[piece] += fluence.at(piece, shape) * at_shapes.at(piece, shape);
    pieces->yield[piece] *= dye_->response(piece, rate);
  }
  return pieces;
}

void ResolvedModel::release_memory() const {
  own().release_memory();
  lit().release_memory();
}

std::shared_ptr<const ResolvedModel> Discretizer::at(const Resolution &resolution) {
  if (last && last->resolution == resolution)
    return last;
  // Two set-ups on windows take less memory than one solve does.
  std::shared_ptr<const ResolvedModel> earlier = std::move(last);
  if (earlier && earlier->resolution.window && resolution.window &&
      earlier->resolution.is_like(resolution))
    earlier->release_memory();
  else
    earlier.reset();
  return last = std::make_shared<const ResolvedModel>(surroundings, resolution, relay, earlier);
}

RectilinearGrid grid_of(const Problem &problem, const Resolution &resolution) {
  return resolution.lines[0].empty() ? RectilinearGrid(problem.grid)
                                     : RectilinearGrid(resolution.lines);
}

Cost cost_of(const Method &method, const Problem &problem, const Resolution &resolution) {
  const Problem stepped = with_divided_steps(problem, resolution.step_division);
  Cost cost = method.cost(body_of(stepped, resolution), resolution);
  if (problem.exciting) {
    // Steady solves take turns, and only one has work vectors.
    cost.memory *= problem.regime == Regime::transient ? 2 : 1.7;
    cost.state_memory *= 2;
    cost.work *= 2;
  }
  // Joining voxels reads each of them.
  if (problem.medium.has_voxels && !resolution.lines[0].empty() && !resolution.window)
    cost.work += 2e-7 * double(problem.grid.n_cells());
  return cost;
}

Problem with_divided_steps(Problem problem, double division) {
  problem.time.refinement *= division;
  if (problem.time.step)
    *problem.time.step /= division;
  return problem;
}

} // namespace turbid
