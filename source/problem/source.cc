#include <turbid/problem/source.h>

#include <turbid/base/errors.h>

#include <fmt/core.h>

namespace turbid {

double Source::power_at(double time) const {
  if (time < 0)
    return 0;
  const double factor = time_profile ? time_profile(time) : 1;
  if (!std::isfinite(factor))
    throw InputError("Source " + name + "/Time profile",
                     fmt::format("The value is {} at t = {:g}. Make it finite.", factor, time));
  return power * factor;
}

} // namespace turbid
