// From 8 s of pulse waves to a gated heart rate.
#pragma once

#include "core/head.h"
#include "core/sampler.h"

namespace pyphrm {

constexpr int kWindowSamples = 8 * kSampleRate;

// In the order of pyphrm_verdict in pyphrm.h, and of REASONS in pyphrm/face/stream.py.
enum class Verdict {
  kValid,
  kFramesMissing,
  kTooDark,
  kNoFace,
  kTooSmall,
  kMotion,
  kWeakSignal,
  kFlicker
};

struct Reading {
  float bpm;  // NaN where no estimate could be made
  float confidence;
  Verdict verdict;
  float probabilities[kRateBins];
};

class WindowReader {
 public:
  // `floor` is the head's, and `gate` the least confidence that is accepted.
  WindowReader(int members, float floor, float gate);

  int members() const { return members_; }

  // `waves` is (kWindowSamples, members), and `conditions` (kWindowSamples, kConditions).
  Reading read(const float* waves, const float* conditions);

 private:
  int members_;
  float floor_, gate_;
  Head head_;
  Buffer scratch_, unused_, probabilities_;
};

}  // namespace pyphrm
