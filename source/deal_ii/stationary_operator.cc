#include <turbid/deal_ii/stationary_operator.h>

#include "transport/discontinuous/discontinuous_solver.h"

#include <turbid/base/errors.h>

#include <algorithm>
#include <limits>

namespace turbid {

struct StationaryOperator::Parts {
  Parts(const Problem &problem, const TransportSettings &settings, MPI_Comm communicator)
      : solver(settings, problem, communicator, silent), iteration(solver.iteration()),
        given(iteration.space().make_vector()), result(given) {}

  const SweepVector &take(const Vector &x) {
    if (x.locally_owned_size() != given.local_size())
      throw std::invalid_argument("The vector must have the layout of right_hand_side().");
    std::copy(x.begin(), x.end(), given.data());
    return given;
  }

  void give(Vector &target, const Vector &layout) const {
    target.reinit(layout, true);
    std::copy_n(result.data(), result.local_size(), target.begin());
  }

  Monitor silent;
  discontinuous::DiscontinuousSolver solver;
  discontinuous::Iteration &iteration;
  SweepVector given;
  SweepVector result;
};

StationaryOperator::StationaryOperator(const Problem &problem, const TransportSettings &settings,
                                       MPI_Comm communicator) {
  if (problem.regime == Regime::transient)
    throw InputError(
        "Problem",
        "A transient problem has no stationary operator. Make it stationary or frequency.");
  if (settings.scheme != TransportSettings::Scheme::linear_discontinuous)
    throw InputError("Transport/Scheme",
                     "The operator is that of the linear discontinuous scheme. Choose that one.");
  parts_ = std::make_unique<Parts>(problem, settings, communicator);
  if (parts_->given.size() > std::size_t(std::numeric_limits<int>::max()))
    throw InputError("Domain/Cells", "deal.II's Trilinos vectors hold at most 2.1e9 entries. Use "
                                     "fewer cells, or Solver::solve.");
}

StationaryOperator::~StationaryOperator() = default;

StationaryOperator::Vector StationaryOperator::right_hand_side(const Source &source) const {
  discontinuous::Iteration &iteration = parts_->iteration;
  const discontinuous::SourceTerms terms = steady_terms(iteration.space(), source);
  parts_->given = 0;
  iteration.find_defect(parts_->result, parts_->given, terms, iteration.sweep_terms(terms));
  parts_->result *= -1;

  MPI_Comm communicator = iteration.space().ranks.communicator();
  const dealii::IndexSet owned = dealii::Utilities::MPI::create_ascending_partitioning(
      communicator, parts_->result.local_size())[iteration.space().ranks.rank()];
  Vector vector(owned, communicator);
  parts_->give(vector, vector);
  return vector;
}

void StationaryOperator::vmult(Vector &result, const Vector &x) const {
  parts_->iteration.apply(parts_->result, parts_->take(x), parts_->iteration.steady_rate());
  parts_->give(result, x);
}

void StationaryOperator::Preconditioner::vmult(Vector &result, const Vector &residual) const {
  Parts &parts = *system_->parts_;
  parts.iteration.acceleration(parts.iteration.steady_rate())
      .apply(parts.result, parts.take(residual));
  parts.give(result, residual);
}

std::unique_ptr<Solution> StationaryOperator::solution(const Source &source,
                                                       const Vector &x) const {
  discontinuous::Iteration &iteration = parts_->iteration;
  discontinuous::SteadyState state{steady_terms(iteration.space(), source), parts_->take(x)};
  const discontinuous::NodalLight scattered = iteration.find_defect(
      parts_->result, state.unknowns, state.source, iteration.sweep_terms(state.source));
  return parts_->solver.make_solution(std::move(state), scattered);
}

} // namespace turbid
