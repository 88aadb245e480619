#include "core/reading.h"

#include <algorithm>
#include <cmath>
#include <complex>

namespace pyphrm {
namespace {

// Past a hard limit nothing is accepted, however confident: the network never saw the like. Past
// a soft one, the condition is only named as the cause of a low confidence.
struct Limit {
  float hard, soft;
};
constexpr float kLeastShare = 0.88f;  // of a window, that must have frames, and a face in them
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

// A heartbeat moves the head by a fraction of a millimetre, and a face is about 140 mm wide. A
// swing is a rhythm if it holds this share of the movement's energy: the smaller it is, the purer
// it must be.
struct Rhythm {
  float faces, share;
};
constexpr Rhythm kHeadRhythms[] = {{0.006f, 0.2f}, {0.002f, 0.4f}};
// Blood changes green about twice as much as red, and by a few parts in a thousand. A change of
// this size with less than this share of colour in it comes from the light.
struct Flicker {
  float size, colour;
};
constexpr Flicker kFlickers[] = {{0.004f, 0.25f}, {0.0018f, 0.15f}};

constexpr float kTurn = 6.2831853f;

struct Swing {
  std::complex<float> amplitude;
  float mean, variance;
};

// The oscillation at `bpm` of a window's values, `step` apart, under a Hann window.
Swing swing_in(const float* values, int step, float bpm) {
  Swing swing{};
  for (int i = 0; i < kWindowSamples; ++i) swing.mean += values[i * step];
  swing.mean /= kWindowSamples;
  const std::complex<float> turn = std::polar(1.0f, kTurn * bpm / 60 / kSampleRate);
  const std::complex<float> window_turn = std::polar(1.0f, kTurn / kWindowSamples);
  std::complex<float> phase = 1, window = 1;
  for (int i = 0; i < kWindowSamples; ++i, phase *= turn, window *= window_turn) {
    const float value = values[i * step] - swing.mean;
    const float weight = (1 - window.real()) / kWindowSamples;
    swing.amplitude += 2 * weight * value * phase;
    swing.variance += weight * value * value;
  }
  return swing;
}

Swing swing_of(const float* conditions, Condition which, float bpm) {
  return swing_in(conditions + which, kConditions, bpm);
}

// The network sees less than one beat of a slow pulse, and may pass its second harmonic best. On
// simulated clips, 1% of right readings have this much of their wave at half their rate.
bool may_be_doubled(const float* waves, int members, float bpm) {
  constexpr float kLargestSubharmonic = 0.5f;
  std::complex<float> whole, half;
  for (int m = 0; m < members; ++m) {
    whole += swing_in(waves + m, members, bpm).amplitude;
    half += swing_in(waves + m, members, bpm / 2).amplitude;
  }
  return bpm / 2 > kLowestBpm - 2 && std::abs(half) > kLargestSubharmonic * std::abs(whole);
}

bool head_swings_at(const float* conditions, float bpm) {
  const Swing x = swing_of(conditions, kVelocityX, bpm), y = swing_of(conditions, kVelocityY, bpm);
  const float power = std::norm(x.amplitude) + std::norm(y.amplitude);
  const float faces = std::sqrt(power) / (kTurn * bpm / 60);
  return std::any_of(std::begin(kHeadRhythms), std::end(kHeadRhythms), [&](Rhythm least) {
    return faces > least.faces && power / 2 > least.share * (x.variance + y.variance);
  });
}

bool light_swings_at(const float* conditions, float bpm) {
  const Swing red = swing_of(conditions, kRed, bpm), green = swing_of(conditions, kGreen, bpm);
  const std::complex<float> r = red.amplitude / (red.mean + 1),
                            g = green.amplitude / (green.mean + 1);
  return std::any_of(std::begin(kFlickers), std::end(kFlickers), [&](Flicker flicker) {
    return std::abs(g) > flicker.size && std::abs(g - r) < flicker.colour * std::abs(g);
  });
}

// A steady rhythm of the head or the light can make the network as sure as a pulse does.
Verdict rule_out_other_rhythms(const float* conditions, float bpm) {
  if (head_swings_at(conditions, bpm) || head_swings_at(conditions, bpm / 2))
    return Verdict::kMotion;
  return light_swings_at(conditions, bpm) ? Verdict::kFlicker : Verdict::kValid;
}

}  // namespace

WindowReader::WindowReader(int members, float floor, float gate)
    : members_(members),
      floor_(floor),
      gate_(gate),
      head_(kWindowSamples, kSampleRate),
      scratch_(head_.scratch_size()),
      unused_(members),
      probabilities_(static_cast<std::size_t>(members) * kRateBins) {}

Reading WindowReader::read(const float* waves, const float* conditions) {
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
  for (int i = 0; i < kWindowSamples * kConditions; ++i) sums[i % kConditions] += conditions[i];
  reading.verdict = judge(sums, reading.confidence >= gate_);

  const auto [lowest, peak] = std::minmax_element(mean, mean + kRateBins);
  const bool estimable = sums[kFaceSeen] >= kWindowSamples / 2 && *peak > *lowest;
  reading.bpm = estimable ? rate_near(mean, static_cast<int>(peak - mean)) : NAN;
  if (reading.verdict == Verdict::kValid) {
    reading.verdict = estimable && !may_be_doubled(waves, members_, reading.bpm)
                          ? rule_out_other_rhythms(conditions, reading.bpm)
                          : Verdict::kWeakSignal;
  }
  return reading;
}

}  // namespace pyphrm
