#include "core/reach.h"

#include <cmath>

#include "kernels/network_input.h"
#include "kernels/rows.h"

namespace pyphrm {

void sum_cells(const float* input, float* cells) {
  constexpr int kRow = 3 * kCropSide;
  for (int y = 0; y < kCropSide / 2; ++y, input += 2 * kRow, cells += kCropSide / 2) {
    float both[kRow];
    for (int i = 0; i < kRow; ++i) both[i] = input[i] + input[kRow + i];
    for (int x = 0; x < kCropSide / 2; ++x) {
      for (int c = 0; c < 3; ++c) cells[c * kCropCells + x] = both[6 * x + c] + both[6 * x + 3 + c];
    }
  }
}

ReachPass::ReachPass()
    : scratch_(kCancelScratch),
      traces_(Reach::kChannels * kPitch + kMargin),
      gated_(Reach::kChannels * kPitch + kMargin),
      hidden_{Buffer(Reach::kWidth * kPitch + kMargin), Buffer(Reach::kWidth * kPitch + kMargin)} {}

void ReachPass::run(const Reach& reach, const float* cells, const float* pooled,
                    std::ptrdiff_t pitch, float* waves, int wave_pitch) {
  cancel(Cancellation{cells, pooled, pitch, reach.steering.data(), scratch_.data(), rows(traces_),
                      kPitch});
  float levels[Reach::kChannels];
  for (int c = 0; c < Reach::kChannels; ++c) {
    float *row = rows(traces_) + c * kPitch, squares[8] = {}, variance = 1e-6f;
    for (int t = 0; t < kWindowSamples; t += 8) {
      for (int i = 0; i < 8; ++i) squares[i] += row[t + i] * row[t + i];
    }
    for (const float part : squares) variance += part / kWindowSamples;
    const float scale = 1 / std::sqrt(variance);
    for (int t = 0; t < kWindowSamples; ++t) row[t] *= scale;
    levels[c] = -std::log(scale);
  }
  for (int m = 0; m < reach.members(); ++m)
    run_member(reach.weights.data() + m * Reach::kMemberWeights, levels, waves + m, wave_pitch);
}

void ReachPass::run_member(const float* weights, const float* levels, float* wave, int wave_pitch) {
  constexpr int kChannels = Reach::kChannels, kWidth = Reach::kWidth;
  float gates[kChannels] = {};
  for (int i = 0; i <= kChannels; ++i, weights += kChannels) {
    const float level = i < kChannels ? levels[i] : 1;
    for (int c = 0; c < kChannels; ++c) gates[c] += level * weights[c];
  }
  for (int c = 0; c < kChannels; ++c) {
    const float gate = 2 / (1 + std::exp(-gates[c])), *from = rows(traces_) + c * kPitch;
    float* to = rows(gated_) + c * kPitch;
    for (int t = 0; t < kWindowSamples; ++t) to[t] = gate * from[t];
  }

  const float* in = rows(gated_);
  int turn = 0;
  const auto convolve = [&](int inputs, int dilation, bool residual) {
    const float* bias = weights + Reach::kTaps * inputs * kWidth;
    float* out = rows(hidden_[turn ^= 1]);
    convolve_rows(RowLayer{weights, bias, inputs, kWidth, Reach::kTaps, dilation},
                  RowPass{in, out, kPitch, kWindowSamples, residual});
    weights = bias + kWidth, in = out;
  };
  convolve(kChannels, 1, false);
  for (const int dilation : Reach::kDilations) convolve(kWidth, dilation, true);

  float sums[kWindowSamples] = {};
  for (int c = 0; c < kWidth; ++c) {
    for (int t = 0; t < kWindowSamples; ++t) sums[t] += weights[c] * in[c * kPitch + t];
  }
  for (int t = 0; t < kWindowSamples; ++t) wave[t * wave_pitch] = sums[t];
}

}  // namespace pyphrm
