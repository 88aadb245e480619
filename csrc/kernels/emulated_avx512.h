// AVX-512's intrinsics on a CPU with AVX2, through SIMDe, so that tests can run the 16-lane
// kernels.
#pragma once

#include <immintrin.h>

#define SIMDE_X86_AVX512F_ENABLE_NATIVE_ALIASES
#define SIMDE_X86_AVX512BW_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

// SIMDe lacks these. Each is its AVX2 instruction on two halves, or SIMDe's unmasked form.
#define PYPHRM_HALVES(widen, low, high) \
  simde_mm512_inserti64x4(simde_mm512_castsi256_si512(widen(low)), widen(high), 1)
#define PYPHRM_WIDENED(widen, x) \
  PYPHRM_HALVES(widen, _mm256_castsi256_si128(x), _mm256_extracti128_si256(x, 1))

#undef _mm512_cvtepu8_epi16
#undef _mm512_maskz_cvtepu16_epi32
#undef _mm512_maskz_cvtepu8_epi32
#undef _mm512_maskz_sqrt_ps
#define _mm512_cvtepu8_epi16(x) PYPHRM_WIDENED(_mm256_cvtepu8_epi16, x)
#define _mm512_maskz_cvtepu16_epi32(mask, x) \
  simde_mm512_maskz_mov_epi32(mask, PYPHRM_WIDENED(_mm256_cvtepu16_epi32, x))
#define _mm512_maskz_cvtepu8_epi32(mask, x) \
  simde_mm512_maskz_mov_epi32(mask, PYPHRM_HALVES(_mm256_cvtepu8_epi32, x, _mm_srli_si128(x, 8)))
#define _mm512_maskz_sqrt_ps(mask, x) simde_mm512_maskz_mov_ps(mask, simde_mm512_sqrt_ps(x))

// SIMDe 0.7 gives this alias the masked form's arguments.
#undef _mm512_madd_epi16
#define _mm512_madd_epi16(a, b) simde_mm512_madd_epi16(a, b)
