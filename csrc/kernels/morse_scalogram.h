// A continuous wavelet transform by FFT, with one scale in each lane.
//
// Every scale takes the same butterflies, so no value ever crosses lanes, and the magnitudes come
// out as rows of scales, the order in which the result holds them.
#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kScaleGroup = 16;
constexpr int kShortestTransform = 64;

struct MorseTables {
  int samples, scales;
  int size;               // of the transform: a power of two, from kShortestTransform up
  int lead;               // padded samples before the signal
  const float* filters;   // [group of scales][size / 2 + 1][kScaleGroup], divided by `size`
  const float* twiddles;  // for each later pass: [place in its span][radix - 1][cosine, sine]
  const int* bins;        // the lowest bin that each first butterfly takes: size / 8 of them
  const int* mirror;      // the sample that each place of the padded signal holds
};

// Successive runs of 64 values lie one place apart, or a butterfly's would share a cache set.
constexpr std::size_t spread_size(int size) { return size + size / 64; }

struct MorseSignal {
  const float* x;
  std::ptrdiff_t stride;
  float* out;       // [samples][scales]
  float* spectrum;  // scratch: size + 2 floats
  float* work;      // scratch on a cache line: 2 * kScaleGroup * spread_size(size) floats
};

PYPHRM_KERNEL(morse_scalogram, const MorseTables& tables, const MorseSignal& signal)

}  // namespace pyphrm
