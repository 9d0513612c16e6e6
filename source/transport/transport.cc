#include <turbid/transport/transport.h>

#include "engine/built_in_model.h"
#include "transport/discontinuous/host_system.h"
#include "transport/discontinuous/method.h"
#include "transport/discontinuous/resolution.h"
#include "transport/host_access.h"
#include "transport/upwind/stability.h"
#include "transport/upwind/upwind.h"

#include <turbid/base/errors.h>

namespace turbid {

void require_the_problems_grid(const TransportSettings &settings, const Problem &problem) {
  if (problem.exciting)
    throw InputError("Dye absorption", "The scheme's unknowns cannot be shared for fluorescence, "
                                       "which has two lights. Use Model::set_up.");
  const OwnResolution &own = settings.resolution;
  if (problem.accuracy || planner::has_own_cells(own) || own.step_division.value_or(1) != 1)
    throw InputError("Accuracy",
                     "The scheme's unknowns can be shared only on the problem's own cells. Give "
                     "Domain/Cells, and no Accuracy, Lines, Maximum cells or Step division.");
}

Quadrature transport_directions(const TransportSettings &settings, const Problem &problem) {
  if (settings.scheme == TransportSettings::Scheme::upwind)
    return upwind::Divisions(settings, problem.grid.dimension()).quadrature();
  return discontinuous::ordinates_of(settings, discontinuous::resolution_of(settings, problem),
                                     problem.grid.dimension())
      .all();
}

std::unique_ptr<StationarySystem> stationary_system(const TransportSettings &settings,
                                                    const Problem &problem, const Ranks &ranks,
                                                    Monitor &monitor) {
  static_cast<void>(transport_model(settings)); // It refuses settings that contradict each other.
  return settings.scheme == TransportSettings::Scheme::upwind
             ? upwind_system(settings, problem, ranks, monitor)
             : discontinuous::host_system(settings, problem, ranks, monitor);
}

std::shared_ptr<const Model> transport_model(const TransportSettings &settings) {
  if (settings.scheme == TransportSettings::Scheme::upwind)
    return upwind_model(settings);
  if (settings.precision == TransportSettings::Precision::single_precision)
    throw InputError(
        "Transport/Precision",
        "Single precision is for the upwind scheme: the linear discontinuous scheme "
        "mixes precisions by itself. Leave this key out, or set Transport/Scheme = upwind.");
  return engine::built_in_model(discontinuous::make_method(settings));
}

} // namespace turbid
