#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kLowestBpm = 40;
constexpr int kRateBins = 141;
constexpr float kHeadGain = 16;  // see pyphrm/kernels/_head.py
constexpr int kPaddedBins = 144;
constexpr int kHeadClips = 4;    // clips that share one pass over the table
constexpr int kReadOutBins = 6;  // on either side of the peak

struct HeadTable {
  // With time counted from the clip's middle, cosines are even and sines odd, so half the samples
  // do: [cosine or sine][(samples + 1) / 2][kPaddedBins].
  const float* waves;
  int samples;
};

struct HeadBatch {
  const float* ppg;
  std::ptrdiff_t clips, clip_stride, sample_stride;
  float floor;
  float *rate, *confidence, *probabilities;
  float* scratch;  // kHeadClips * (samples + 1) floats
};

PYPHRM_KERNEL(fft_head, const HeadTable& table, const HeadBatch& batch)

// The mean rate under the peak, over as many bins on one side as on the other.
static inline float rate_near(const float* probabilities, int peak) {
  int reach = kReadOutBins;
  if (reach > peak) reach = peak;
  if (reach > kRateBins - 1 - peak) reach = kRateBins - 1 - peak;
  float mass = 0, moment = 0;
  for (int i = -reach; i <= reach; ++i) {
    mass += probabilities[peak + i];
    moment += probabilities[peak + i] * i;
  }
  return kLowestBpm + peak + moment / mass;
}

}  // namespace pyphrm
