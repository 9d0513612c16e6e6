#include "benchmarks/machine_limits.h"

#include "base/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "benchmarks/machine_limits.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turbid::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void stream(double *values, std::size_t size) {
  const hn::ScalableTag<double> tag;
  const auto half = hn::Set(tag, 0.5);
  for (std::size_t i = 0; i < size; i += hn::Lanes(tag))
    hn::Store(hn::MulAdd(hn::Load(tag, values + i), half, half), tag, values + i);
}

double multiply_add() {
  constexpr int n_chains = 12; // enough to hide the latency of two units
  constexpr int n_rounds = 2000000;
  const hn::ScalableTag<double> tag;
  volatile double opaque = 0.5;
  const auto half = hn::Set(tag, opaque);
  hn::Vec<decltype(tag)> chains[n_chains];
  for (auto &chain : chains)
    chain = hn::Set(tag, opaque);
  for (int round = 0; round < n_rounds; ++round)
    for (auto &chain : chains)
      chain = hn::MulAdd(chain, half, half);
  for (const auto &chain : chains)
    opaque = opaque + hn::GetLane(hn::SumOfLanes(tag, chain));
  return double(n_rounds) * n_chains * hn::Lanes(tag);
}

} // namespace turbid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turbid {

HWY_EXPORT(stream);
HWY_EXPORT(multiply_add);

void stream_in_place(double *values, std::size_t size) {
  HWY_DYNAMIC_DISPATCH(stream)(values, size);
}

double multiply_add_at_peak() {
  return HWY_DYNAMIC_DISPATCH(multiply_add)();
}

} // namespace turbid
#endif
