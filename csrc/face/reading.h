// From 8 s of pulse waves to a gated heart rate.
#pragma once

#include "core/head.h"
#include "face/facts.h"

namespace pyphrm {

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
  kFlicker,
  kNoColour,
  // The engine gives the rest, and C's monitor never the last two.
  kTimesTooFarApart,
  kTimesStandStill,
  kFaceChanged,
  kAnotherFace
};
constexpr int kVerdicts = 13;
constexpr const char* kVerdictTexts[kVerdicts] = {
    "valid",
    "frames missing: record without pauses, at 10 frames a second or more",
    "too dark: add light",
    "no face: look at the camera, and keep the whole head in view",
    "face too small: move closer to the camera",
    "too much motion: hold still, and steady the camera",
    "weak signal: use more light and less compression, and uncover the skin",
    "flickering light: turn away from screens and blinking lamps, and lock the exposure",
    "no colour: grey or infrared video shows too little of the pulse; record in colour",
    "times too far apart: give each frame's time in seconds, not milliseconds, and 10 frames a "
    "second or more",
    "times stand still: give each frame the time at which it was taken, in seconds",
    "face changed: keep one person in view",
    "another face: only the one seen longest is measured",
};

struct Reading {
  float bpm;  // NaN where no estimate could be made
  float confidence;
  float probability;  // that `bpm` is within 5 bpm
  Verdict verdict;
  float probabilities[kRateBins];
};

class WindowReader {
 public:
  // `floor` is the head's, and `gate` the least confidence that is accepted.
  WindowReader(int members, float floor, float gate);

  int members() const { return members_; }

  // `waves` is (kWindowSamples, members), and `facts` (kWindowSamples, kFacts).
  Reading read(const float* waves, const float* facts);
  // The next window does not go on from the last: a new person, a long pause or a new recording.
  void reset() {}

 private:
  int members_;
  float floor_, gate_;
  Head head_;
  Buffer scratch_, unused_, probabilities_, bridged_;
};

}  // namespace pyphrm
