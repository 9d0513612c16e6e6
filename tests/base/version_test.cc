#include "base/version.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace turbid {
namespace {

/// What is named on a processor that has only these targets, besides those that all have.
std::string target_named_with(std::int64_t targets) {
  hwy::SetSupportedTargetsForTest(targets | HWY_EMU128 | HWY_SCALAR);
  std::string name = vector_target();
  hwy::SetSupportedTargetsForTest(0);
  return name;
}

TEST(VectorTarget, IsNeverOneThatWasNotBuilt) {
  for (const std::int64_t left_out : {HWY_SSSE3, HWY_SVE, HWY_SVE2})
    EXPECT_EQ(target_named_with(left_out), target_named_with(0)) << hwy::TargetName(left_out);
}

TEST(VectorTarget, IsTheBestThatTheProcessorHas) {
  if (!(hwy::SupportedTargets() & HWY_AVX2) || HWY_STATIC_TARGET < HWY_AVX2)
    GTEST_SKIP() << "The processor or the compiler's flags rule out AVX2.";
  EXPECT_EQ(target_named_with(HWY_SSSE3 | HWY_SSE4 | HWY_AVX2), "AVX2");
}

} // namespace
} // namespace turbid
