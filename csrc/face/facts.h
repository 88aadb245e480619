// What the read-out keeps of a sample once its crop is gone.
#pragma once

#include "face/sampler.h"
#include "kernels/cancel.h"

namespace pyphrm {

static_assert(kWindowSamples == 8 * kSampleRate);

// The squares of 4×4 pixels nearest to a crop's corners: mostly hair, clothes and background.
constexpr int kRimCells = 20;

// A sample's facts are its conditions, and then these.
enum Fact {
  kRoughness = kConditions,  // how unevenly neighbouring pixels changed since the sample before
  kRim,                      // the red, green and blue of each cell
  kFacts = kRim + 3 * kRimCells
};

class Describer {
 public:
  void push(const float* crop, const float* conditions, float* facts);

 private:
  float green_[kCropPixels] = {};
  bool started_ = false;
};

// Where the face was not seen, a window's colours dip or jump as if a light had flashed. This draws
// straight lines across such gaps in its (kWindowSamples, kFacts) facts, and counts the gaps.
int bridge_gaps(float* facts);

}  // namespace pyphrm
