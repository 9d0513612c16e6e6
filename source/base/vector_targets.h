#pragma once

// Kernels include this before Highway. They keep arrays of vectors, which needs their size to be
// known. SSSE3 would only repeat SSE4 for the oldest processors, which get the scalar code.
// Highway 1.0 builds AVX3_DL only on request, and stops if -march=native makes that its baseline.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS                                                                       \
  (HWY_SSSE3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#endif
