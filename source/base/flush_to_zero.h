#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace turbid {

/// Ahead of a front the radiance falls through the subnormal numbers, which are a hundred times
/// slower. While this lives, its thread takes them as zero.
class FlushToZero {
#ifdef __SSE2__
public:
  FlushToZero() {
    _mm_setcsr(saved_ | flush_results_and_operands);
  }
  FlushToZero(const FlushToZero &) = delete;
  ~FlushToZero() {
    _mm_setcsr(saved_);
  }

private:
  static constexpr unsigned flush_results_and_operands = 0x8040;
  unsigned saved_ = _mm_getcsr();
#endif
};

} // namespace turbid
