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

// The even (0) or odd (1) values of two vectors.
template <int kFirst>
PYPHRM_INLINE Floats alternate(Floats a, Floats b) {
  constexpr int k = kFirst;
#if PYPHRM_LANES == 4
  return __builtin_shufflevector(a, b, k, k + 2, k + 4, k + 6);
#elif PYPHRM_LANES == 8
  // Two shuffles; the compiler's own choice crosses the 128-bit halves twice.
  return (Floats)_mm256_permute4x64_pd((__m256d)_mm256_shuffle_ps(a, b, k ? 0xdd : 0x88), 0xd8);
#else
  return __builtin_shufflevector(a, b, k, k + 2, k + 4, k + 6, k + 8, k + 10, k + 12, k + 14,
                                 k + 16, k + 18, k + 20, k + 22, k + 24, k + 26, k + 28, k + 30);
#endif
}

// The sums of neighbouring values, two at a time.
PYPHRM_INLINE Floats sum_twos(Floats a, Floats b) {
#if PYPHRM_LANES == 8
  const __m256 sums = _mm256_shuffle_ps(a, b, 0x88) + _mm256_shuffle_ps(a, b, 0xdd);
  return (Floats)_mm256_permute4x64_pd((__m256d)sums, 0xd8);
#else
  return alternate<0>(a, b) + alternate<1>(a, b);
#endif
}

PYPHRM_INLINE Floats sum_fours(Floats a, Floats b, Floats c, Floats d) {
#if PYPHRM_LANES == 8
  const auto twos = [](__m256 x, __m256 y) PYPHRM_LAMBDA {
    return _mm256_shuffle_ps(x, y, 0x88) + _mm256_shuffle_ps(x, y, 0xdd);
  };
  return _mm256_permutevar8x32_ps(twos(twos(a, b), twos(c, d)),
                                  _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
#else
  return sum_twos(sum_twos(a, b), sum_twos(c, d));
#endif
}

// The values from kFirst on of two vectors in a row.
template <int kFirst>
PYPHRM_INLINE Floats slid(Floats a, Floats b) {
  constexpr int k = kFirst;
#if PYPHRM_LANES == 4
  return __builtin_shufflevector(a, b, k, k + 1, k + 2, k + 3);
#elif PYPHRM_LANES == 8
  return __builtin_shufflevector(a, b, k, k + 1, k + 2, k + 3, k + 4, k + 5, k + 6, k + 7);
#else
  return __builtin_shufflevector(a, b, k, k + 1, k + 2, k + 3, k + 4, k + 5, k + 6, k + 7, k + 8,
                                 k + 9, k + 10, k + 11, k + 12, k + 13, k + 14, k + 15);
#endif
}

// A vector of a row, and the same one and two places to either side.
struct Five {
  Floats far_left, left, middle, right, far_right;
};

// Walks along a row that `get` gives a vector at a time, up to two vectors past `width`. To its
// left the first value is repeated. A shuffle costs less than a store and a load that is not
// aligned. Each step works on what earlier ones have finished, so that few instructions wait.
template <class Get, class Take>
PYPHRM_INLINE void walk_row(int width, Get get, Take take) {
  Floats middle = get(0), next = get(kLanes), before = splat(middle[0]);
#if PYPHRM_LANES == 8
  // Here `before` and `after` are half a vector away, as AVX2 slides only within 128 bits.
  before = _mm256_permute2f128_ps(before, middle, 0x21);
#endif
  PYPHRM_UNROLL(2)
  for (std::ptrdiff_t x = 0; x < width; x += kLanes) {
#if PYPHRM_LANES == 8
    const Floats after = _mm256_permute2f128_ps(middle, next, 0x21);
    const __m256i a = (__m256i)before, b = (__m256i)middle, c = (__m256i)after;
    const Five five{(Floats)_mm256_alignr_epi8(b, a, 8), (Floats)_mm256_alignr_epi8(b, a, 12),
                    middle, (Floats)_mm256_alignr_epi8(c, b, 4),
                    (Floats)_mm256_alignr_epi8(c, b, 8)};
    before = after;
#else
    const Five five{slid<kLanes - 2>(before, middle), slid<kLanes - 1>(before, middle), middle,
                    slid<1>(middle, next), slid<2>(middle, next)};
    before = middle;
#endif
    middle = next, next = held(get(x + 2 * kLanes));
    take(x, five);
  }
}

}  // namespace pyphrm::PYPHRM_ISA
