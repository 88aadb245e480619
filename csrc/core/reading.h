// From 8 s of pulse waves to a gated heart rate.
#pragma once

#include "core/head.h"
#include "core/sampler.h"

namespace pyphrm {

constexpr int kWindowSamples = 8 * kSampleRate;

constexpr float kNetworkFloor = 1;  // see pyphrm/kernels/_head.py

// In the order of the verdicts in pyphrm.h.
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
constexpr int kVerdicts = 8;
constexpr const char* kVerdictTexts[kVerdicts] = {
    "valid",
    "frames missing: record without pauses, at 10 frames a second or more",
    "too dark: add light",
    "no face: look at the camera, and keep the whole head in view",
    "face too small: move closer to the camera",
    "too much motion: hold still, and steady the camera",
    "weak signal: use more light and less compression, and uncover the skin",
    "flickering light: turn away from screens and blinking lamps",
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
