// A network of the host's own, such as an ONNX model, run on each window by itself.
#pragma once

#include <functional>
#include <utility>

#include "face/differencer.h"
#include "face/pulse.h"

namespace pyphrm {

class ClipPulse final : public PulseMethod {
 public:
  // From (kWindowSamples, 32, 32, 3) of the network's input to (kWindowSamples, members).
  using Network = std::function<void(const float* clip, float* waves)>;

  ClipPulse(Network network, int members, const Standard& standard)
      : PulseMethod({0, kCropValues, members, standard}), network_(std::move(network)) {}

  int push(const float* crop, bool usable, float* features) override {
    differencer_.push(crop, usable, features);
    return 1;
  }
  void reset() override { differencer_ = {}; }
  void waves(const float* features, float* waves) override { network_(features, waves); }

 private:
  Network network_;
  Differencer differencer_;
};

}  // namespace pyphrm
