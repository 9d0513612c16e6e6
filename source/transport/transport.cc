#include <turbid/transport/transport.h>

#include "transport/discontinuous/discontinuous_solver.h"
#include "transport/upwind/upwind.h"

namespace turbid {
namespace {

class DiscontinuousModel : public Model {
public:
  explicit DiscontinuousModel(const TransportSettings &settings) : settings_(settings) {}

  double estimate_memory(const Problem &problem) const override {
    return discontinuous::Resolution(settings_, problem).estimate_memory(problem);
  }

  double estimate_sensitivity_memory(const Problem &problem) const override {
    return discontinuous::Resolution(settings_, problem).estimate_sensitivity_memory(problem);
  }

  std::unique_ptr<Solver> set_up(const Problem &problem, MPI_Comm communicator,
                                 Monitor &monitor) const override {
    return std::make_unique<discontinuous::DiscontinuousSolver>(settings_, problem, communicator,
                                                                monitor);
  }

private:
  TransportSettings settings_;
};

} // namespace

std::shared_ptr<const Model> transport_model(const TransportSettings &settings) {
  if (settings.scheme == TransportSettings::Scheme::upwind)
    return upwind_model(settings);
  return std::make_shared<DiscontinuousModel>(settings);
}

} // namespace turbid
