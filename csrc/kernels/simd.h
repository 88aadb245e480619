// Vectors of the instruction set that this file is being compiled for.
//
// Kernels use no standard container, algorithm or <cmath> function: the linker keeps one copy of
// each such inline function, and it could be the one built for a CPU that the user does not have.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(PYPHRM_EMULATE_V4)
#include "kernels/emulated_avx512.h"
#elif defined(__x86_64__)
#include <immintrin.h>
#elif defined(__wasm_simd128__)
#include <wasm_simd128.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define PYPHRM_INLINE static inline __attribute__((always_inline))
#define PYPHRM_LAMBDA __attribute__((always_inline))

// With a sanitizer's check on every access, the unrolled loops take minutes to compile.
#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define PYPHRM_UNROLL(count)
#endif
#endif
#if !defined(PYPHRM_UNROLL)
#define PYPHRM_PRAGMA(words) _Pragma(#words)
#define PYPHRM_UNROLL(count) PYPHRM_PRAGMA(GCC unroll count)
#endif

namespace pyphrm::PYPHRM_ISA {

constexpr int kLanes = PYPHRM_LANES;
#if defined(__aarch64__) || PYPHRM_LANES == 16
constexpr int kRegisters = 32;
#else
constexpr int kRegisters = 16;
#endif

using Floats = float __attribute__((vector_size(4 * kLanes)));
using Ints = std::int32_t __attribute__((vector_size(4 * kLanes)));
using Words = std::uint16_t __attribute__((vector_size(4 * kLanes)));  // 2 * kLanes of them

template <class T>
PYPHRM_INLINE T min(T a, T b) {
  return a < b ? a : b;
}

// Gives `b` where either is NaN.
template <class T>
PYPHRM_INLINE T max(T a, T b) {
  return a > b ? a : b;
}

#if PYPHRM_LANES == 8
// Beside a constant, GCC makes a comparison and a blend of the templates.
PYPHRM_INLINE Floats min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
PYPHRM_INLINE Floats max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
#elif defined(__wasm_simd128__)
PYPHRM_INLINE Floats min(Floats a, Floats b) {
  return (Floats)wasm_f32x4_pmin((v128_t)b, (v128_t)a);
}
PYPHRM_INLINE Floats max(Floats a, Floats b) {
  return (Floats)wasm_f32x4_pmax((v128_t)b, (v128_t)a);
}
#endif

// No load or store needs alignment.
template <class Vector>
PYPHRM_INLINE Vector load_as(const void* from) {
  Vector vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class Vector>
PYPHRM_INLINE void store(void* to, Vector vector) {
  __builtin_memcpy(to, &vector, sizeof vector);
}

PYPHRM_INLINE Floats load(const float* from) { return load_as<Floats>(from); }

// Keeps a value in a register. GCC would rather load it again for each use.
template <class Vector>
PYPHRM_INLINE Vector held(Vector x) {
#if defined(__AVX2__) && !defined(__clang__) && !defined(PYPHRM_EMULATE_V4)
  asm("" : "+v"(x));
#endif
  return x;
}

PYPHRM_INLINE Floats splat(float value) { return value - Floats{}; }

PYPHRM_INLINE Ints lane_numbers() {
  Ints numbers;
  for (int i = 0; i < kLanes; ++i) numbers[i] = i;
  return numbers;
}

PYPHRM_INLINE Floats to_floats(Ints x) { return __builtin_convertvector(x, Floats); }

// kLanes bytes, as floats.
PYPHRM_INLINE Floats load(const std::uint8_t* from) {
#if PYPHRM_LANES == 16
  return to_floats((Ints)_mm512_maskz_cvtepu8_epi32(0xffff, load_as<__m128i>(from)));
#elif PYPHRM_LANES == 8
  return to_floats((Ints)_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load_as<long long>(from))));
#elif defined(__x86_64__)
  const __m128i zero{}, bytes = _mm_cvtsi32_si128(load_as<int>(from));
  return to_floats((Ints)_mm_unpacklo_epi16(_mm_unpacklo_epi8(bytes, zero), zero));
#elif defined(__wasm_simd128__)
  const v128_t words = wasm_u16x8_extend_low_u8x16(wasm_v128_load32_zero(from));
  return to_floats((Ints)wasm_u32x4_extend_low_u16x8(words));
#elif defined(__aarch64__)
  const uint16x8_t words = vmovl_u8(vcreate_u8(load_as<std::uint32_t>(from)));
  return to_floats((Ints)vmovl_u16(vget_low_u16(words)));
#else
  using Bytes = std::uint8_t __attribute__((vector_size(kLanes)));
  return to_floats(__builtin_convertvector(load_as<Bytes>(from), Ints));
#endif
}

// kLanes 16-bit values, widened.
PYPHRM_INLINE Ints load_ints(const std::uint16_t* from) {
#if PYPHRM_LANES == 16
  return (Ints)_mm512_maskz_cvtepu16_epi32(0xffff, load_as<__m256i>(from));
#elif PYPHRM_LANES == 8
  return (Ints)_mm256_cvtepu16_epi32(load_as<__m128i>(from));
#elif defined(__x86_64__)
  return (Ints)_mm_unpacklo_epi16(_mm_cvtsi64_si128(load_as<long long>(from)), __m128i{});
#elif defined(__wasm_simd128__)
  return (Ints)wasm_u32x4_load16x4(from);
#elif defined(__aarch64__)
  return (Ints)vmovl_u16(vld1_u16(from));
#else
  using Halves = std::uint16_t __attribute__((vector_size(2 * kLanes)));
  return __builtin_convertvector(load_as<Halves>(from), Ints);
#endif
}

PYPHRM_INLINE Floats load(const std::uint16_t* from) { return to_floats(load_ints(from)); }

// 2 * kLanes bytes, as 16-bit values.
PYPHRM_INLINE Words load_words(const std::uint8_t* from) {
#if PYPHRM_LANES == 16
  return (Words)_mm512_cvtepu8_epi16(load_as<__m256i>(from));
#elif PYPHRM_LANES == 8
  return (Words)_mm256_cvtepu8_epi16(load_as<__m128i>(from));
#elif defined(__x86_64__)
  return (Words)_mm_unpacklo_epi8(_mm_cvtsi64_si128(load_as<long long>(from)), __m128i{});
#elif defined(__wasm_simd128__)
  return (Words)wasm_u16x8_load8x8(from);
#elif defined(__aarch64__)
  return (Words)vmovl_u8(vld1_u8(from));
#else
  using Bytes = std::uint8_t __attribute__((vector_size(2 * kLanes)));
  return __builtin_convertvector(load_as<Bytes>(from), Words);
#endif
}

PYPHRM_INLINE Floats sqrt(Floats x) {
#if PYPHRM_LANES == 16
  return _mm512_maskz_sqrt_ps(0xffff, x);
#elif PYPHRM_LANES == 8
  return _mm256_sqrt_ps(x);
#elif defined(__x86_64__)
  return _mm_sqrt_ps(x);
#elif defined(__wasm_simd128__)
  return (Floats)wasm_f32x4_sqrt((v128_t)x);
#elif defined(__aarch64__)
  return vsqrtq_f32(x);
#else
  for (int i = 0; i < kLanes; ++i) x[i] = __builtin_sqrtf(x[i]);
  return x;
#endif
}

PYPHRM_INLINE Floats abs(Floats x) { return (Floats)((Ints)x & 0x7fffffff); }

// e^x for x <= 0, within 3e-7 of the value; below -80 it stays at e^-80.
PYPHRM_INLINE Floats exp_negative(Floats x) {
  x = max(x, splat(-80.0f));
  const Ints n = __builtin_convertvector(x * 1.44269504f - 0.5f, Ints);
  // ln 2 in two parts, the first short enough for its product to be exact.
  const Floats r = (x - to_floats(n) * 0.693359375f) + to_floats(n) * 2.12194440e-4f;
  Floats series = r * (1.0f / 720) + 1.0f / 120;
  series = ((((series * r + 1.0f / 24) * r + 1.0f / 6) * r + 0.5f) * r + 1.0f) * r + 1.0f;
  return series * (Floats)((n + 127) << 23);
}

using Quad = float __attribute__((vector_size(16)));

template <class Combine>
PYPHRM_INLINE float reduce(Floats x, Combine combine) {
  Quad quads[kLanes / 4];
  __builtin_memcpy(quads, &x, sizeof x);
  Quad q = quads[0];
  for (int i = 1; i < kLanes / 4; ++i) q = combine(q, quads[i]);
  q = combine(q, Quad{q[2], q[3], q[0], q[1]});
  return combine(q, Quad{q[1], q[0], q[3], q[2]})[0];
}

PYPHRM_INLINE float sum_of(Floats x) {
  return reduce(x, [](Quad a, Quad b) { return a + b; });
}

PYPHRM_INLINE float max_of(Floats x) {
  return reduce(x, [](Quad a, Quad b) { return max(a, b); });
}

// Transposes a square of vectors in place, by log2(kLanes) perfect shuffles.
PYPHRM_INLINE void transpose(Floats (&rows)[kLanes]) {
#if PYPHRM_LANES == 8
  // AVX2 shuffles stay within 128-bit halves, or cost several times as much.
  Floats t[8], u[8];
  for (int i = 0; i < 8; i += 2) {
    t[i] = _mm256_unpacklo_ps(rows[i], rows[i + 1]);
    t[i + 1] = _mm256_unpackhi_ps(rows[i], rows[i + 1]);
  }
  for (int i = 0; i < 8; i += 4) {
    for (int j = 0; j < 2; ++j) {
      u[i + 2 * j] = _mm256_shuffle_ps(t[i + j], t[i + j + 2], 0x44);
      u[i + 2 * j + 1] = _mm256_shuffle_ps(t[i + j], t[i + j + 2], 0xee);
    }
  }
  for (int i = 0; i < 4; ++i) {
    rows[i] = _mm256_permute2f128_ps(u[i], u[i + 4], 0x20);
    rows[i + 4] = _mm256_permute2f128_ps(u[i], u[i + 4], 0x31);
  }
#else
  PYPHRM_UNROLL(4)
  for (int done = 1; done < kLanes; done *= 2) {
    Floats mixed[kLanes];
    PYPHRM_UNROLL(8)
    for (int i = 0; i < kLanes / 2; ++i) {
      const Floats a = rows[i], b = rows[i + kLanes / 2];
#if PYPHRM_LANES == 4
      mixed[2 * i] = __builtin_shufflevector(a, b, 0, 4, 1, 5);
      mixed[2 * i + 1] = __builtin_shufflevector(a, b, 2, 6, 3, 7);
#else
      mixed[2 * i] =
          __builtin_shufflevector(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
      mixed[2 * i + 1] = __builtin_shufflevector(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29,
                                                 14, 30, 15, 31);
#endif
    }
    PYPHRM_UNROLL(16)
    for (int i = 0; i < kLanes; ++i) rows[i] = mixed[i];
  }
#endif
}

}  // namespace pyphrm::PYPHRM_ISA
