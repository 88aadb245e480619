#include "face/reading.h"

#include <algorithm>
#include <cmath>

#include "face/model.h"

namespace pyphrm {
namespace {

// Past a hard limit nothing is accepted, however likely: the read-out never saw the like. Past a
// soft one, the condition is only named as the cause of a weak signal.
struct Limit {
  float hard, soft;
};
constexpr float kLeastShare = 0.88f;  // of a window, that must have frames, and a face in them
constexpr int kMostUpsets =
    4;  // gaps, or swings of the light: five keep time with the slowest pulse
constexpr Limit kLeastBrightness{12, 45};
constexpr Limit kLeastFacePx{28, 56};
constexpr float kMostFacesPerS = 2;
// Of a light: how far the rim follows it, and its share of the changes in the face.
constexpr float kLeastFollowing = 0.45f, kLeastPurity = 0.2f;
constexpr float kFaintestLamp = 0.0015f;  // key frames swing the whole picture by less
constexpr float kLeastInGrey = 0.9f;  // a probability: without colour, blood looks like any light

constexpr Verdict kVerdictOfCause[kCauses] = {Verdict::kWeakSignal, Verdict::kMotion,
                                              Verdict::kFlicker, Verdict::kNoColour,
                                              Verdict::kFramesMissing};

struct Sums {
  explicit Sums(const float* facts) {
    for (int i = 0; i < kWindowSamples; ++i) {
      for (int k = 0; k < kConditions; ++k) of[k] += facts[i * kFacts + k];
    }
  }
  float brightness() const { return of[kBrightness] / of[kCovered]; }
  float face_px() const { return of[kFacePx] / of[kFaceSeen]; }
  float speed() const { return of[kSpeed] / of[kFaceSeen]; }

  float of[kConditions] = {};
};

Verdict hard_limits(const Sums& sums, int gaps) {
  const float covered = sums.of[kCovered], seen = sums.of[kFaceSeen];
  if (covered < kLeastShare * kWindowSamples) return Verdict::kFramesMissing;
  if (sums.brightness() < kLeastBrightness.hard) return Verdict::kTooDark;
  if (seen < kLeastShare * kWindowSamples) {
    // A face that is there but keeps being lost is moving too fast to be followed.
    const bool moving = seen > covered / 4 && sums.speed() > kMostFacesPerS / 4;
    return moving ? Verdict::kMotion : Verdict::kNoFace;
  }
  if (sums.face_px() < kLeastFacePx.hard) return Verdict::kTooSmall;
  if (sums.speed() > kMostFacesPerS) return Verdict::kMotion;
  if (gaps <= kMostUpsets) return Verdict::kValid;
  return covered - seen > kWindowSamples - covered ? Verdict::kNoFace : Verdict::kFramesMissing;
}

// Blood changes red by 0.43 of green, and blue by 0.69 (de Haan and van Leest, 2014).
float from_blood(const Evidence::Rhythm& rhythm) {
  return std::hypot(rhythm.red_to_green - 0.43f, rhythm.blue_to_green - 0.69f);
}

bool is_blood(const Evidence::Rhythm& rhythm) {
  return from_blood(rhythm) < 0.2f && rhythm.purity > kLeastPurity;
}

// A pulse that is plain to see in the colour itself needs no read-out, which takes whatever fills
// the whole picture for a light. The network cancels it too, so it takes the colour's own rate.
void accept_plain_pulse(const Evidence::Rhythm& rhythm, bool general, Reading& reading) {
  constexpr float kPlain = 0.9f;  // a nominal probability: this case is not calibrated
  if (!is_blood(rhythm) || rhythm.purity < 0.5f || reading.probability >= kPlain) return;
  if (!(std::abs(reading.bpm - rhythm.bpm) < kRateStep)) {
    if (general) return;
    reading.bpm = rhythm.bpm;
  }
  reading.probability = kPlain;
}

// What falls on hair and walls too is light, if it is stronger than any pulse.
bool light_is_too_strong(const Evidence& evidence) {
  constexpr float kMostRed = 0.005f;
  const Evidence::Rhythm& rhythm = evidence.rhythm;
  if (is_blood(rhythm)) return false;  // as where skin fills the picture
  return evidence.light_swings > kMostUpsets ||
         (rhythm.following >= kLeastFollowing && rhythm.red > kMostRed);
}

// Whether the face's strongest rhythm shows in hair and walls too.
bool is_all_over(const Evidence& evidence) {
  const Evidence::Rhythm& rhythm = evidence.rhythm;
  return rhythm.following > kLeastFollowing && rhythm.purity > kLeastPurity && !evidence.monochrome;
}

// However faint, such a rhythm is no pulse unless it is near the colour of blood.
bool is_the_lights(float bpm, const Evidence& evidence) {
  const Evidence::Rhythm& rhythm = evidence.rhythm;
  return is_all_over(evidence) && std::abs(rhythm.bpm - bpm) < 5 && from_blood(rhythm) > 0.45f;
}

Verdict likeliest_cause(Cause cause, const Evidence& evidence, const Sums& sums) {
  if (is_all_over(evidence) && evidence.rhythm.red > kFaintestLamp) return Verdict::kFlicker;
  // To the read-out, a codec's skipped blocks can look like held pictures, and its key frames like
  // a lamp.
  const bool shows = cause == kFramesCause  ? evidence.in_steps
                     : cause == kLightCause ? evidence.unrest > kFaintestLamp
                                            : cause != kWeakCause;
  if (shows) return kVerdictOfCause[cause];
  if (sums.brightness() < kLeastBrightness.soft) return Verdict::kTooDark;
  return sums.face_px() < kLeastFacePx.soft ? Verdict::kTooSmall : Verdict::kWeakSignal;
}

// PHRM's reading of the highest peak from bin `first` to before `end`.
float rate_of_peak(const float* probabilities, int first = 0, int end = kRateBins) {
  const auto bin = [&](int index) { return probabilities + std::clamp(index, 0, kRateBins); };
  const int at = static_cast<int>(std::max_element(bin(first), bin(end)) - probabilities);
  // Less their floor, or a nearly flat distribution would give whole numbers only.
  const float floor = *std::min_element(bin(at - kReadOutBins), bin(at + kReadOutBins + 1));
  float above[kRateBins];
  for (int i = 0; i < kRateBins; ++i) above[i] = probabilities[i] - floor;
  return above[at] > 0 ? rate_near(above, at) : kLowestBpm + at;
}

// A rate that sways splits its peak. The read-out then believes in the lower part too readily on
// real video, where slow beats are the fullest; the wave's changes give all beats a like weight.
// The head's bins are finer, so its reading counts wherever it has a peak there too.
float refined(float believed_bpm, const Evidence& evidence, const float* probabilities) {
  constexpr float kSway = 0.08f;  // of the rate
  const float bpm = evidence.peak_near(believed_bpm, kSway * believed_bpm);
  const int bin = static_cast<int>(bpm + 0.5f) - kLowestBpm;
  const float own = rate_of_peak(probabilities, bin - 4, bin + 5);
  return std::abs(own - bpm) < kRateStep ? own : bpm;
}

}  // namespace

WindowReader::WindowReader(int members, const Standard& standard)
    : members_(members),
      floor_(standard.floor),
      gate_(standard.gate),
      general_(standard.read_out.empty()),
      head_(kWindowSamples, kSampleRate),
      witness_(members, standard.floor),
      read_out_(general_ ? general_read_out() : standard.read_out),
      scratch_(head_.scratch_size()),
      unused_(members),
      probabilities_(static_cast<std::size_t>(members) * kRateBins),
      bridged_(kWindowSamples * kFacts) {}

Reading WindowReader::read(const float* waves, const float* facts) {
  Reading reading{};
  fft_head(head_.table(), HeadBatch{waves, members_, 1, members_, floor_, unused_.data(),
                                    unused_.data(), probabilities_.data(), scratch_.data()});
  average_members(reading);
  const Sums sums(facts);
  std::copy_n(facts, kWindowSamples * kFacts, bridged_.data());
  reading.verdict = hard_limits(sums, bridge_gaps(bridged_.data()));
  reading.bpm = NAN;
  witnessed_ = sums.of[kFaceSeen] >= kWindowSamples / 2;
  past_a_limit_ = true;
  if (!witnessed_) {
    read_out_.skip();
    return reading;
  }

  Course seen;
  for (int i = 0; i < kWindowSamples; ++i) seen[i] = facts[i * kFacts + kFaceSeen];
  const Evidence& evidence = witness_.observe(waves, probabilities_.data(), bridged_.data(), seen);
  const Belief belief = read_out_.believe(evidence);
  const auto [lowest, peak] =
      std::minmax_element(reading.probabilities, reading.probabilities + kRateBins);
  if (*peak > *lowest && belief.bpm > 0) {
    // The general read-out only judges: another method's rate stays its own, to cross-check by.
    reading.bpm = general_ ? rate_of_peak(reading.probabilities)
                           : refined(belief.bpm, evidence, reading.probabilities);
    reading.probability = belief.probability_near(general_ ? reading.bpm : belief.bpm);
    accept_plain_pulse(evidence.rhythm, general_, reading);
  }

  if (reading.verdict == Verdict::kValid && light_is_too_strong(evidence))
    reading.verdict = Verdict::kFlicker;
  const bool allowed = reading.verdict == Verdict::kValid;
  past_a_limit_ = !allowed || is_the_lights(reading.bpm, evidence);
  const float least =
      std::max(read_out_.least_probability(), evidence.monochrome ? kLeastInGrey : 0);
  const bool sure =
      reading.probability >= least && reading.confidence >= gate_ && !std::isnan(reading.bpm);
  if (allowed && !sure) reading.verdict = likeliest_cause(belief.cause, evidence, sums);
  if (allowed && sure && past_a_limit_) reading.verdict = Verdict::kFlicker;
  if (reading.verdict == Verdict::kFlicker && !is_blood(evidence.rhythm))
    reading.light_bpm = evidence.rhythm.bpm;
  return reading;
}

void WindowReader::average_members(Reading& reading) const {
  float* mean = reading.probabilities;
  for (int bin = 0; bin < kRateBins; ++bin) {
    for (int m = 0; m < members_; ++m) mean[bin] += probabilities_.data()[m * kRateBins + bin];
    mean[bin] /= members_;
    if (!(mean[bin] > 0)) mean[bin] = 1.0f / kRateBins;  // a wave that was not finite
    reading.confidence += mean[bin] * std::log(mean[bin]);
  }
}

}  // namespace pyphrm
