#include "transport/discontinuous/instant.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

namespace turbid::discontinuous {

Radiances Instant::radiances(const std::vector<Point> &positions) const {
  return positions == space_.problem.probes ? at_probes_
                                            : radiances_at(space_, positions, *whole_radiance());
}

const std::shared_ptr<const AngularField> &Instant::whole_radiance() const {
  if (!radiance_)
    throw InputError("Output/Probes", "Between steps, the radiance is known only at the probes. "
                                      "Add the position to them, or the time to Output/Times.");
  return radiance_;
}

void SignWatch::see(const Instant &instant, double time, double tolerance, Monitor &monitor) {
  const FluenceRange now = instant.fluence_range();
  if (now.lowest < range.lowest) {
    range = {now.lowest, now.position, range.highest};
    time_of_lowest = time;
  }
  range.highest = std::max(range.highest, now.highest);
  const Problem &problem = instant.sampled().problem;
  if (time >= problem.time.end * (1 - 1e-9))
    report_negative_fluence(std::exchange(range, {}), problem,
                            fmt::format(" at {:g} ps", time_of_lowest), tolerance, monitor);
}

} // namespace turbid::discontinuous
