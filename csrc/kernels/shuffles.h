// Moves of values between lanes. Each has a plain form that any instruction set compiles.
#pragma once

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {

// The columns of a square whose rows lie `pitch` floats apart.
PYPHRM_INLINE void load_transposed(const float* from, std::ptrdiff_t pitch,
                                   Floats (&columns)[kLanes]) {
#if PYPHRM_LANES == 8 && defined(__AVX2__)
  // The loads cross the 128-bit halves, which saves a third of the shuffles.
  PYPHRM_UNROLL(2)
  for (int half = 0; half < 8; half += 4) {
    const auto rows = [=](int r) PYPHRM_LAMBDA {
      return _mm256_loadu2_m128(from + (r + 4) * pitch + half, from + r * pitch + half);
    };
    const Floats a = _mm256_unpacklo_ps(rows(0), rows(1)), b = _mm256_unpackhi_ps(rows(0), rows(1));
    const Floats c = _mm256_unpacklo_ps(rows(2), rows(3)), d = _mm256_unpackhi_ps(rows(2), rows(3));
    columns[half] = _mm256_shuffle_ps(a, c, 0x44);
    columns[half + 1] = _mm256_shuffle_ps(a, c, 0xee);
    columns[half + 2] = _mm256_shuffle_ps(b, d, 0x44);
    columns[half + 3] = _mm256_shuffle_ps(b, d, 0xee);
  }
#else
  for (int r = 0; r < kLanes; ++r) columns[r] = load(from + r * pitch);
  transpose(columns);
#endif
}

}  // namespace pyphrm::PYPHRM_ISA
