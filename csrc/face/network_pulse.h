// PHRM's network, run once along the recording.
#pragma once

#include "core/network.h"
#include "face/differencer.h"
#include "face/pulse.h"

namespace pyphrm {

class NetworkPulse final : public PulseMethod {
 public:
  // The ensemble must outlive it.
  NetworkPulse(const Ensemble& ensemble, float gate)
      : NetworkPulse(NetworkStream(ensemble), gate) {}

  int push(const float* crop, bool usable, float* features) override;
  int drain(bool last, float* features) override;
  void reset() override;
  void waves(const float* features, float* waves) override;

 private:
  NetworkPulse(NetworkStream network, float gate);

  Differencer differencer_;
  NetworkStream network_;
  Buffer inputs_, latest_;
  int waiting_ = 0;
  int idle_ = 0;  // samples since the last with a face
};

}  // namespace pyphrm
