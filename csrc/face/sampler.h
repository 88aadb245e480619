// Crops each frame and brings the crops to PHRM's 15 a second, from the frames' real times.
#pragma once

#include <cstdint>

#include "face/sighting.h"

namespace pyphrm {

constexpr int kSampleRate = 15;

// What the gate needs to know of a sample, each the mean over its time.
enum Condition {
  kCovered,
  kFaceSeen,
  kFacePx,
  kBrightness,
  kSpeed,  // in faces a second, like the next two
  kVelocityX,
  kVelocityY,
  kRollRate,  // as in `Motion`
  kGrowthRate,
  kRed,  // of the middle of the crop
  kGreen,
  kBlue,
  kConditions
};

struct CropSample {
  float crop[kCropValues];
  float conditions[kConditions];
};

// Whether the face was in view for the whole of a sample.
inline bool is_usable(const float* conditions) { return conditions[kFaceSeen] > 0.999f; }

// A frame stands for the time halfway to each neighbour, and a sample is the mean over its 1/15 s.
// That averages a faster source, and is linear interpolation for one at 15 a second.
class Sampler {
 public:
  // Times must increase. Take every sample that is ready before the next push.
  void push(const Sighting& sighting, double time_s);
  // No more frames will come.
  void finish();
  bool take(CropSample& out);
  void reset();

  // Sets scratch aside now, so that no frame allocates.
  void reserve(std::size_t floats) { cropper_.reserve(floats); }

 private:
  // Frames further apart than this could pass off a fast pulse as a slow one, so they leave a gap.
  static constexpr double kLongestIntervalS = 0.175;

  void add(const CropSample& frame, double until);

  CropSample frames_[2] = {}, sum_ = {};
  int newest_ = 0;
  std::int64_t count_ = 0;
  double origin_s_ = 0, time_s_ = 0;
  // In samples from the origin: how far the sum has come, where its sample ends, and where the
  // older frame, the gap after it and the newer frame end so far.
  double cursor_ = 0, sample_end_ = 1, older_end_ = 0, gap_end_ = 0, newer_end_ = 0;
  double half_interval_ = 0;
  Cropper cropper_;
};

}  // namespace pyphrm
