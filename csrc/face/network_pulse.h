// PHRM's network, run once along the recording.
#pragma once

#include "face/differencer.h"
#include "face/model.h"
#include "face/pulse.h"

namespace pyphrm {

class NetworkPulse final : public PulseMethod {
 public:
  // The model must outlive it.
  explicit NetworkPulse(const Model& model) : NetworkPulse(model.ensemble, model.standard) {}
  NetworkPulse(const Ensemble& ensemble, const Standard& standard)
      : NetworkPulse(NetworkStream(ensemble), standard) {}

  int push(const float* crop, bool usable, float* features) override;
  int drain(bool last, float* features) override;
  void reset() override;
  void waves(const float* features, float* waves) override;

 private:
  NetworkPulse(NetworkStream network, const Standard& standard);

  Differencer differencer_;
  NetworkStream network_;
  Buffer inputs_, latest_;
  int waiting_ = 0;
  int idle_ = 0;  // samples since the last with a face
};

}  // namespace pyphrm
