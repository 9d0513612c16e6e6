#pragma once

#include "sampling/fluorophores.h"
#include "sampling/sampled_solution.h"

#include <turbid/problem/model.h>

namespace turbid {

/// One source's steady light in the exciting medium, and what the dye makes of it.
class Excitation {
public:
  /// The fluorophores must outlive this.
  Excitation(const Fluorophores &dye, std::unique_ptr<Solution> light);

  /// The source of the emitted light, which is the same in all directions.
  ShapeIntegrals emission() const;

  /// The same for each term of SampledSolution::expand_in_time. Collective.
  std::array<ShapeIntegrals, n_time_terms> emission_in_time() const;

  /// The derivatives of a reading by the yield of each piece.
  /// @param importance What the detector reads of an emission of 1 at a shape of a piece.
  std::vector<Complex>
  by_yield(const std::function<Complex(std::size_t piece, std::size_t shape)> &importance) const;

private:
  const SampledSolution &light() const { return *pieces_of(*light_); }
  Complex rate() const { return {0, dye_.sampled.problem.angular_frequency()}; }

  const Fluorophores &dye_;
  std::unique_ptr<Solution> light_;
};

/// What a built-in model needs for a problem with Problem::exciting: itself once more, on the same
/// cells in that medium. All functions are collective.
class Exciter {
public:
  using SetUp = std::function<std::unique_ptr<Solver>(const Body &, Monitor &)>;

  /// Null unless the body's problem is about emitted light. The monitor must outlive it.
  static std::unique_ptr<Exciter> of(const Body &emitting, const SetUp &set_up, Monitor &monitor);

  Exciter(const Body &emitting, const SetUp &set_up, Monitor &monitor);

  std::shared_ptr<const Excitation> solve(const Source &source);

  /// @param emitted An ImplicitStepper in the medium of the emitted light, without a source.
  std::unique_ptr<Evolution> start(const Source &source, std::unique_ptr<Evolution> emitted);

  /// See dye_cells().
  std::vector<std::vector<std::size_t>> cells() const { return dye_cells(dye_.sampled); }

private:
  std::unique_ptr<Monitor> monitor_;
  const Problem problem_;
  std::unique_ptr<Solver> solver_;
  Fluorophores dye_;
};

} // namespace turbid
