// A kernel like the others, so that it has their targets and flags, and is chosen as they are.
#include "base/version.h"

#include "base/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/vector_target.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

namespace turbid::HWY_NAMESPACE {

const char *target_name() {
  return hwy::TargetName(HWY_TARGET);
}

} // namespace turbid::HWY_NAMESPACE

#if HWY_ONCE
namespace turbid {

HWY_EXPORT(target_name);

std::string vector_target() {
  return HWY_DYNAMIC_DISPATCH(target_name)();
}

} // namespace turbid
#endif
