#include "transport/upwind/parts.h"

#include <gtest/gtest.h>

#include <random>

namespace turbid::upwind {
namespace {

TEST(UpwindParts, BordersSettleWhereAllTakeTheSameTime) {
  const std::vector<double> seconds_per_layer{1, 2, 4};
  std::vector<Part> parts{{0, 233}, {233, 466}, {466, 700}};
  for (int step = 0; step < 30; ++step) {
    std::vector<double> seconds = seconds_per_layer;
    for (std::size_t i = 0; i < parts.size(); ++i)
      seconds[i] *= parts[i].end - parts[i].first;
    parts = rebalanced(parts, seconds);
  }
  EXPECT_NEAR(parts[0].end, 400, 2);
  EXPECT_NEAR(parts[1].end, 600, 2);
}

TEST(UpwindParts, AnyTimingsLeaveEachLayerInOnePartAndNoPartEmpty) {
  std::mt19937 random(5);
  std::lognormal_distribution<double> duration(0, 8);
  std::vector<Part> parts{{0, 3}, {3, 6}, {6, 9}, {9, 13}};
  for (int step = 0; step < 1000; ++step) {
    parts = rebalanced(parts, {duration(random), duration(random), duration(random),
                               step % 10 == 0 ? 0 : duration(random)});
    int next = 0;
    for (const auto &[first, end] : parts) {
      ASSERT_EQ(first, next);
      ASSERT_GT(end, first);
      next = end;
    }
    ASSERT_EQ(next, 13);
  }
}

} // namespace
} // namespace turbid::upwind
