// A way from face crops to pulse waves.
#pragma once

#include <utility>

#include "face/reading.h"

namespace pyphrm {

// Reduces samples to features as they come, and a window of features to waves.
class PulseMethod {
 public:
  struct Traits {
    int lag;      // how many samples the features may trail by, once drained
    int width;    // features a sample
    int members;  // waves a window
    Standard standard;
  };

  explicit PulseMethod(Traits traits) : traits_(std::move(traits)) {}
  virtual ~PulseMethod() = default;

  const Traits& traits() const { return traits_; }

  // Takes a (32, 32, 3) crop. Writes the rows of features that have become known, in order, and
  // returns their number. It may hold crops back to work on several at once.
  virtual int push(const float* crop, bool usable, float* features) = 0;
  // The same, for the crops held back. `last` ends the recording: then every sample has its row.
  virtual int drain(bool /*last*/, float* /*features*/) { return 0; }
  // Starts on a new recording.
  virtual void reset() {}

  // From (kWindowSamples, width) to (kWindowSamples, members), systole upward. It keeps nothing
  // from one window to the next.
  virtual void waves(const float* features, float* waves) = 0;

 private:
  Traits traits_;
};

}  // namespace pyphrm
