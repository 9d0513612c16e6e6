#include "base/version.h"

#include <hwy/targets.h>

namespace turbid {

std::string turbid_version() {
  return TURBID_VERSION;
}

std::string vector_target() {
  // Highway dispatches to the lowest bit among the targets that are built and supported.
  const std::int64_t targets = hwy::SupportedTargets() & HWY_TARGETS;
  return hwy::TargetName(targets & -targets);
}

} // namespace turbid
