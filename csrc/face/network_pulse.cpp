#include "face/network_pulse.h"

#include <algorithm>
#include <utility>

namespace pyphrm {

NetworkPulse::NetworkPulse(NetworkStream network, const Standard& standard)
    : PulseMethod({network.lag(), network.width(), network.members(), standard}),
      network_(std::move(network)),
      inputs_(kBatch * kCropValues),
      latest_(traits().width) {}

int NetworkPulse::push(const float* crop, bool usable, float* features) {
  differencer_.push(crop, usable, inputs_.data() + waiting_++ * kCropValues);
  idle_ = usable ? 0 : std::min(idle_ + 1, 1 << 20);
  return waiting_ == kBatch ? drain(false, features) : 0;
}

int NetworkPulse::drain(bool last, float* features) {
  const int width = traits().width, count = std::exchange(waiting_, 0);
  // With only zeros in its reach, the network would go on repeating itself.
  if (!last && idle_ - count > 3 * traits().lag) {
    for (int i = 0; i < count; ++i) std::copy_n(latest_.data(), width, features + i * width);
    return count;
  }
  const int rows = static_cast<int>(network_.push(inputs_.data(), count, last, features));
  if (rows) std::copy_n(features + (rows - 1) * width, width, latest_.data());
  return rows;
}

void NetworkPulse::reset() {
  differencer_ = {};
  network_.reset();
  waiting_ = idle_ = 0;
}

void NetworkPulse::waves(const float* features, float* waves) { network_.waves(features, waves); }

}  // namespace pyphrm
