// Products of 16-bit integers, two to a lane.
#pragma once

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {

using Pairs = std::uint32_t __attribute__((vector_size(4 * kLanes)));

// Adding this rounds a small float to a whole number, and leaves it in the low bits.
constexpr float kRounder = 12582912.0f;

// In each lane, the sum of the two signed products.
PYPHRM_INLINE Pairs multiply_pairs(Pairs a, Pairs b) {
#if PYPHRM_LANES == 16
  return (Pairs)_mm512_madd_epi16((__m512i)a, (__m512i)b);
#elif PYPHRM_LANES == 8
  return (Pairs)_mm256_madd_epi16((__m256i)a, (__m256i)b);
#elif defined(__x86_64__)
  return (Pairs)_mm_madd_epi16((__m128i)a, (__m128i)b);
#elif defined(__wasm_simd128__)
  return (Pairs)wasm_i32x4_dot_i16x8((v128_t)a, (v128_t)b);
#elif defined(__aarch64__)
  const int16x8_t x = (int16x8_t)a, y = (int16x8_t)b;
  return (Pairs)vpaddq_s32(vmull_s16(vget_low_s16(x), vget_low_s16(y)), vmull_high_s16(x, y));
#else
  return (Pairs)(((Ints)(a << 16) >> 16) * ((Ints)(b << 16) >> 16)) +
         (Pairs)(((Ints)a >> 16) * ((Ints)b >> 16));
#endif
}

// The compiler would regroup a long sum of integers, and then run out of registers.
PYPHRM_INLINE Pairs pinned(Pairs sum) {
#if defined(__aarch64__)
  asm volatile("" : "+w"(sum));
#elif defined(__x86_64__) && !defined(PYPHRM_EMULATE_V4)
  asm volatile("" : "+v"(sum));
#endif
  return sum;
}

// Rounds two vectors, which times `scale` must fit in 16 bits.
PYPHRM_INLINE Pairs to_pairs(Floats low, Floats high, Floats scale) {
  return ((Pairs)(low * scale + kRounder) & 0xffff) | (Pairs)(high * scale + kRounder) << 16;
}

}  // namespace pyphrm::PYPHRM_ISA
