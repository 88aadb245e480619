#include "face/sampler.h"

#include <algorithm>
#include <cmath>

namespace pyphrm {
namespace {

void measure_colour(CropSample& frame) {
  float sums[3] = {};
  for (int y = kCropSide / 4; y < 3 * kCropSide / 4; ++y) {
    for (int x = kCropSide / 4; x < 3 * kCropSide / 4; ++x) {
      for (int c = 0; c < 3; ++c) sums[c] += frame.crop[3 * (y * kCropSide + x) + c];
    }
  }
  float* colour = frame.conditions + kRed;
  for (int c = 0; c < 3; ++c) colour[c] = sums[c] / (kCropPixels / 4);
  frame.conditions[kBrightness] = std::max({colour[0], colour[1], colour[2]});
}

}  // namespace

void Sampler::push(const Sighting& sighting, double time_s) {
  CropSample& frame = frames_[newest_ ^= 1];
  const Image& image = sighting.image;
  cropper_.colour(image, sighting.seen ? sighting.crop : TurnedBox{image.whole()}, frame.crop);
  frame.conditions[kCovered] = 1;
  frame.conditions[kFaceSeen] = sighting.seen;
  frame.conditions[kFacePx] = sighting.seen ? sighting.face.width : 0;
  measure_colour(frame);
  const Motion& motion = sighting.motion;
  frame.conditions[kSpeed] = std::hypot(motion.across, motion.down);
  frame.conditions[kVelocityX] = motion.across;
  frame.conditions[kVelocityY] = motion.down;
  frame.conditions[kRollRate] = motion.roll;
  frame.conditions[kGrowthRate] = motion.growth;
  int broken = 0;
  for (const float value : frame.crop) broken |= !(std::abs(value) < 1e6f);
  if (broken) frame = {};  // as good as a frame that never came

  if (++count_ > 1) {
    const double interval_s = time_s - time_s_;
    const bool gap = interval_s > kLongestIntervalS;
    half_interval_ = gap ? 0.5 : interval_s / 2 * kSampleRate;
    if (count_ == 2) origin_s_ = time_s_ - half_interval_ / kSampleRate;
    older_end_ = (time_s_ - origin_s_) * kSampleRate + half_interval_;
    newer_end_ = (time_s - origin_s_) * kSampleRate;
    gap_end_ = gap ? newer_end_ - half_interval_ : older_end_;
  }
  time_s_ = time_s;
}

void Sampler::finish() {
  // A last sample that is more than half there is completed from the last frame.
  newer_end_ = std::round(newer_end_ + half_interval_);
  half_interval_ = 0;
}

void Sampler::reset() {
  Cropper cropper = std::move(cropper_);
  *this = {};
  cropper_ = std::move(cropper);
}

void Sampler::add(const CropSample& frame, double until) {
  until = std::min(until, sample_end_);
  if (until <= cursor_) return;
  const float share = static_cast<float>(until - cursor_);
  for (int i = 0; i < kCropValues; ++i) sum_.crop[i] += share * frame.crop[i];
  for (int i = 0; i < kConditions; ++i) sum_.conditions[i] += share * frame.conditions[i];
  cursor_ = until;
}

bool Sampler::take(CropSample& out) {
  add(frames_[newest_ ^ 1], older_end_);
  cursor_ = std::max(cursor_, std::min(gap_end_, sample_end_));
  add(frames_[newest_], newer_end_);
  if (cursor_ < sample_end_) return false;
  out = sum_;
  sum_ = {};
  sample_end_ += 1;
  return true;
}

}  // namespace pyphrm
