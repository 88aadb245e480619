// The network's reach in time: from a window of cells and of the blocks' traces to each member's
// wave. pyphrm/reference/_reach.py is the definition.
#pragma once

#include <cstddef>
#include <vector>

#include "core/buffer.h"
#include "kernels/cancel.h"

namespace pyphrm {

struct Reach {
  static constexpr int kChannels = 4 * kTraces, kWidth = 16, kTaps = 3;
  static constexpr int kDilations[] = {1, 2, 4, 8, 16};
  // Of one member: its gates, its first layer, its dilated ones and its last, each weight and bias.
  static constexpr std::size_t kMemberWeights = (kChannels + 1) * kChannels +
                                                (kTaps * kChannels + 1) * kWidth +
                                                5 * (kTaps * kWidth + 1) * kWidth + kWidth;

  int members() const { return static_cast<int>(weights.size() / kMemberWeights); }

  std::vector<float> steering, weights;
};

// The sums of a (32, 32, 3) input over 2×2 pixels, as [colour][cell].
void sum_cells(const float* input, float* cells);

class ReachPass {
 public:
  ReachPass();

  // `cells` and `pooled` are as in `Cancellation`. A wave's samples are `wave_pitch` apart.
  void run(const Reach& reach, const float* cells, const float* pooled, std::ptrdiff_t pitch,
           float* waves, int wave_pitch);

 private:
  static constexpr int kMargin = 16, kPitch = 128 + kMargin;
  static float* rows(const Buffer& buffer) { return buffer.data() + kMargin; }

  void run_member(const float* weights, const float* levels, float* wave, int wave_pitch);

  Buffer scratch_, traces_, gated_, hidden_[2];
};

}  // namespace pyphrm
