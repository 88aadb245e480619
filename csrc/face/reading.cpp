#include "face/reading.h"

#include <algorithm>
#include <cmath>

#include "face/rhythms.h"

namespace pyphrm {
namespace {

// Past a hard limit nothing is accepted, however confident: the network never saw the like. Past
// a soft one, the condition is only named as the cause of a low confidence.
struct Limit {
  float hard, soft;
};
constexpr float kLeastShare = 0.88f;  // of a window, that must have frames, and a face in them
constexpr int kMostGaps = 4;          // five can keep time with the slowest pulse
constexpr Limit kLeastBrightness{12, 45};
constexpr Limit kLeastFacePx{28, 56};
constexpr Limit kMostFacesPerS{1.0f, 0.12f};

Verdict judge(const float (&sums)[kConditions], bool confident) {
  const float covered = sums[kCovered], seen = sums[kFaceSeen];
  if (covered < kLeastShare * kWindowSamples) return Verdict::kFramesMissing;
  const float brightness = sums[kBrightness] / covered;
  if (brightness < kLeastBrightness.hard) return Verdict::kTooDark;
  if (seen < kLeastShare * kWindowSamples) {
    // A face that is there but keeps being lost is moving too fast to be followed.
    const bool moving = seen > covered / 4 && sums[kSpeed] > 4 * kMostFacesPerS.soft * seen;
    return moving ? Verdict::kMotion : Verdict::kNoFace;
  }
  const float face_px = sums[kFacePx] / seen, speed = sums[kSpeed] / seen;
  if (face_px < kLeastFacePx.hard) return Verdict::kTooSmall;
  if (speed > kMostFacesPerS.hard) return Verdict::kMotion;
  if (confident) return Verdict::kValid;
  if (speed > kMostFacesPerS.soft) return Verdict::kMotion;
  if (brightness < kLeastBrightness.soft) return Verdict::kTooDark;
  return face_px < kLeastFacePx.soft ? Verdict::kTooSmall : Verdict::kWeakSignal;
}

Verdict cause_of_weak_signal(const float* facts) {
  constexpr float kStillStep = 3e-4f;  // an encoder repeats a still picture too
  if (light_is_unsteady(facts)) return Verdict::kFlicker;
  if (frames_repeat(facts, kStillStep)) return Verdict::kFramesMissing;
  return is_monochrome(facts) ? Verdict::kNoColour : Verdict::kWeakSignal;
}

// Of a confident rate: what else could have made it.
Verdict rule_out_other_rhythms(const float* facts, float bpm) {
  if (frames_repeat(facts, 0)) return cause_of_weak_signal(facts);
  if (head_swings_at(facts, bpm) || head_swings_at(facts, bpm / 2)) return Verdict::kMotion;
  if (light_swings_at(facts, bpm)) return Verdict::kFlicker;
  if (outline_swings_at(facts, bpm)) return Verdict::kMotion;
  if (noise_swings_at(facts, bpm)) return Verdict::kWeakSignal;
  return is_monochrome(facts) && !rim_is_still_at(facts, bpm) ? Verdict::kNoColour
                                                              : Verdict::kValid;
}

}  // namespace

WindowReader::WindowReader(int members, float floor, float gate)
    : members_(members),
      floor_(floor),
      gate_(gate),
      head_(kWindowSamples, kSampleRate),
      scratch_(head_.scratch_size()),
      unused_(members),
      probabilities_(static_cast<std::size_t>(members) * kRateBins),
      bridged_(kWindowSamples * kFacts) {}

Reading WindowReader::read(const float* waves, const float* facts) {
  fft_head(head_.table(), HeadBatch{waves, members_, 1, members_, floor_, unused_.data(),
                                    unused_.data(), probabilities_.data(), scratch_.data()});
  Reading reading{};
  float* mean = reading.probabilities;
  for (int bin = 0; bin < kRateBins; ++bin) {
    for (int m = 0; m < members_; ++m) mean[bin] += probabilities_.data()[m * kRateBins + bin];
    mean[bin] /= members_;
    if (!(mean[bin] > 0)) mean[bin] = 1.0f / kRateBins;  // a wave that was not finite
    reading.confidence += mean[bin] * std::log(mean[bin]);
  }
  float sums[kConditions] = {};
  for (int i = 0; i < kWindowSamples; ++i) {
    for (int k = 0; k < kConditions; ++k) sums[k] += facts[i * kFacts + k];
  }
  reading.verdict = judge(sums, reading.confidence >= gate_);

  const auto [lowest, peak] = std::minmax_element(mean, mean + kRateBins);
  const bool estimable = sums[kFaceSeen] >= kWindowSamples / 2 && *peak > *lowest;
  reading.bpm = estimable ? rate_near(mean, static_cast<int>(peak - mean)) : NAN;
  for (int bin = 0; bin < kRateBins; ++bin) {
    if (std::abs(kLowestBpm + bin - reading.bpm) <= 5) reading.probability += mean[bin];
  }
  const bool confident = reading.verdict == Verdict::kValid;
  if (!confident && reading.verdict != Verdict::kWeakSignal) return reading;

  float* bridged = bridged_.data();
  std::copy_n(facts, kWindowSamples * kFacts, bridged);
  if (bridge_gaps(bridged) > kMostGaps) {
    const bool face_lost = sums[kCovered] - sums[kFaceSeen] > kWindowSamples - sums[kCovered];
    reading.verdict = face_lost ? Verdict::kNoFace : Verdict::kFramesMissing;
  } else if (confident && estimable && !may_be_doubled(waves, members_, reading.bpm)) {
    reading.verdict = rule_out_other_rhythms(bridged, reading.bpm);
  } else {
    reading.verdict = cause_of_weak_signal(bridged);
  }
  return reading;
}

}  // namespace pyphrm
