// From 8 s of pulse waves to a judged heart rate.
#pragma once

#include <vector>

#include "core/head.h"
#include "face/read_out.h"

namespace pyphrm {

constexpr float kNetworkFloor = 1;  // see pyphrm/kernels/_head.py
constexpr float kNoGate = -5;       // below the confidence of a flat distribution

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
  float light_bpm;  // the rhythm of a light that is blamed; else 0
  float probabilities[kRateBins];
};

// How a pulse method's waves are judged.
struct Standard {
  float floor = 0;              // the head's
  float gate = kNoGate;         // the least confidence that is accepted
  std::vector<float> read_out;  // its own weights; without any, the general read-out's serve
};

class WindowReader {
 public:
  WindowReader(int members, const Standard& standard);

  int members() const { return members_; }

  // `waves` is (kWindowSamples, members), and `facts` (kWindowSamples, kFacts). Windows come a
  // second apart.
  Reading read(const float* waves, const float* facts);
  // The next window does not go on from the last: a new person, a long pause or a new recording.
  void reset() { read_out_.forget(); }

  // Of the latest window, for the trainer: its evidence, unless it had too little of a face, and
  // whether a hard limit refused it.
  const Evidence* evidence() const { return witnessed_ ? &witness_.evidence() : nullptr; }
  bool past_a_limit() const { return past_a_limit_; }

 private:
  void average_members(Reading& reading) const;

  int members_;
  float floor_, gate_;
  bool general_;
  Head head_;
  Witness witness_;
  ReadOut read_out_;
  Buffer scratch_, unused_, probabilities_, bridged_;
  bool witnessed_ = false, past_a_limit_ = false;
};

}  // namespace pyphrm
