#pragma once

#include <algorithm>

#include "kernels/network_input.h"

namespace pyphrm {

// Turns successive crops into the network's input; see `network_input` in
// pyphrm/reference/_face.py. The scale comes from the last second or two alone, so that files and
// live frames share one path.
class Differencer {
 public:
  // A crop that is not `usable` gives zeros, and so does the one after it.
  void push(const float* crop, bool usable, float* out) {
    if (usable && has_previous_) {
      float spread;
      relative_change(previous_, crop, out, &spread);
      if (count_ > 0) spread = std::min(spread, kOutlier * (spread_ + kFloor));
      count_ = std::min(count_ + 1, kMemory);
      spread_ += (spread - spread_) / count_;
      squash_change(out, 0.5f / (spread_ + kFloor));
    } else {
      std::fill_n(out, kCropValues, 0.0f);
    }
    std::copy_n(crop, kCropValues, previous_);
    has_previous_ = usable;
  }

 private:
  static constexpr float kFloor = 2e-4f, kOutlier = 4;
  static constexpr int kMemory = 24;

  float previous_[kCropValues];
  bool has_previous_ = false;
  float spread_ = 0;
  int count_ = 0;
};

}  // namespace pyphrm
