// A continuous wavelet transform by FFT, with one phase in each lane.
//
// A phase is every eighth sample. Its spectrum is the whole one, turned and then folded to an
// eighth of the size. The turning serves all scales, the folding skips the bins in which a wavelet
// has no gain, and the short transforms that remain take the same butterflies in every lane.
#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kTransformPhases = 8;
constexpr int kShortestTransform = 64;

struct MorseWavelet {
  int folds;  // eighths of the transform in which it has any gain: 1 to 4
  // Of those bins and one more, divided by `size`. Those of two successive scales take turns, and
  // both go on as far as the first.
  const float* gains;
};

struct MorseTables {
  int samples, scales;
  int size;  // of the transform: a power of two, from kShortestTransform up
  int lead;  // padded samples before the signal
  const MorseWavelet* wavelets;
  const float* turns;     // [bin from 0 to size / 2][cosine, sine][phase]
  const float* twiddles;  // for each later pass: [place in its span][radix - 1][cosine, sine]
  const int* bins;        // the lowest bin that each first butterfly takes: size / 64 of them
  const int* mirror;      // the sample that each place of the padded signal holds
};

// In floats. Successive runs of 64 values lie one place apart, or a butterfly's would share a cache
// set; rows of magnitudes are a cache line longer for the same reason.
constexpr std::size_t morse_work(std::size_t size) {
  return 4 * (size + size / 512 * kTransformPhases);
}
constexpr std::size_t morse_spectrum(std::size_t size) { return kTransformPhases * (size + 2); }
constexpr std::size_t morse_row(std::size_t size) { return size + 16; }
// Of scales that are delivered together. Sixteen fill a cache line of the result in one visit.
constexpr int morse_rows(std::size_t size) { return size == 512 ? 16 : 8; }
constexpr std::size_t morse_scratch(std::size_t size) {
  return morse_work(size) + morse_spectrum(size) + morse_rows(size) * morse_row(size);
}

struct MorseSignal {
  const float* x;
  std::ptrdiff_t stride;
  float* out;      // [samples][scales]
  float* scratch;  // on a cache line
};

PYPHRM_KERNEL(morse_scalogram, const MorseTables& tables, const MorseSignal& signal)

}  // namespace pyphrm
