#include <turbid/transport/transport.h>

#include "numerics/limits.h"
#include "transport/discontinuous/discontinuous_solver.h"
#include "transport/discontinuous/memory.h"
#include "transport/upwind/stability.h"
#include "transport/upwind/upwind.h"

namespace turbid {
namespace {

class DiscontinuousModel : public Model {
public:
  explicit DiscontinuousModel(const TransportSettings &settings) : settings_(settings) {}

  double estimate_memory(const Problem &problem) const override {
    return discontinuous::MemoryEstimate({settings_, problem}, problem).for_solves;
  }

  double estimate_sensitivity_memory(const Problem &problem) const override {
    return discontinuous::MemoryEstimate({settings_, problem}, problem).for_sensitivities;
  }

  std::unique_ptr<Solver> set_up(const Problem &problem, MPI_Comm communicator,
                                 Monitor &monitor) const override {
    check_matrix_size(problem.grid, 1, problem.grid.dimension() == 2 ? 9 : 27,
                      Ranks(communicator).size());
    return std::make_unique<discontinuous::DiscontinuousSolver>(settings_, problem, communicator,
                                                                monitor);
  }

private:
  TransportSettings settings_;
};

} // namespace

Quadrature transport_directions(const TransportSettings &settings, const Problem &problem) {
  if (settings.scheme == TransportSettings::Scheme::upwind)
    return upwind::Divisions(settings, problem.grid.dimension()).quadrature();
  return discontinuous::Resolution(settings, problem).ordinates().all();
}

std::shared_ptr<const Model> transport_model(const TransportSettings &settings) {
  if (settings.scheme == TransportSettings::Scheme::upwind)
    return upwind_model(settings);
  return std::make_shared<DiscontinuousModel>(settings);
}

} // namespace turbid
