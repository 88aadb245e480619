#include "core/beat_model.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace pyphrm {
namespace {

constexpr double kBatchNormEpsilon = 1e-3;

// `weight(cell, gate)` as integers: in each column as large as 16 bits and a 32-bit sum allow.
template <class Weight>
void pack(GateMatrix& matrix, Weight weight) {
  for (int gate = 0; gate < kGates; ++gate) {
    double peak = 1e-30, total = 1e-30;
    for (int cell = 0; cell < kCells; ++cell) {
      peak = std::max(peak, std::abs(weight(cell, gate)));
      total += std::abs(weight(cell, gate));
    }
    const double gain =
        std::min((INT16_MAX - kUnit - 1) / peak, (INT32_MAX / kUnit - kCells) / total);
    const auto whole = [&](int cell) {
      return static_cast<std::int16_t>(std::lround(weight(cell, gate) * gain));
    };
    matrix.excess[gate] = 0;
    for (int cell = 0; cell < kCells / 2; ++cell) {
      const std::int16_t first = whole(cell), second = whole(cell + kCells / 2);
      auto& halves = matrix.weight[gate / kPanel][cell % kQuarter];
      halves[0][gate % kPanel][cell / kQuarter] = first;
      halves[1][gate % kPanel][cell / kQuarter] = second;
      matrix.excess[gate] += static_cast<std::uint32_t>(first * second);
    }
    matrix.scale[gate] = static_cast<float>(1 / (gain * kUnit));
  }
}

// A filter's polynomial at one of the points, over the product of that point's distances to the
// other finite ones.
double filter_at(int point, const float* taps) {
  const auto tap = [&](int i) { return taps[i * kBeatScales * kCells]; };
  if (point == kPoints - 1) return tap(kBeatTaps - 1);
  const auto place = [](int i) -> double { return i ? kRoots[(i - 1) / 2] * (i % 2 ? 1 : -1) : 0; };
  double value = 0;
  for (int i = kBeatTaps - 1; i >= 0; --i) value = value * place(point) + tap(i);
  for (int other = 0; other < kPoints - 1; ++other) {
    if (other != point) value /= place(point) - place(other);
  }
  return value;
}

auto entries(const float* matrix) {
  return [matrix](int cell, int gate) -> double { return matrix[cell * kGates + gate]; };
}

}  // namespace

BeatModel::BeatModel(const Arrays& arrays) : weights_(std::make_unique<BeatWeights>()) {
  BeatWeights& packed = *weights_;
  // The batch norm's gain goes into the filters, so that all their outputs have a like size when
  // they are rounded. ReLU lets only a positive factor through; the sign waits for the encoder.
  double sign[kCells], shift[kCells];
  for (int k = 0; k < kCells; ++k) {
    const double gain =
        arrays.norm_gain[k] / std::sqrt(arrays.norm_variance[k] + kBatchNormEpsilon);
    sign[k] = gain < 0 ? -1 : 1;
    shift[k] = arrays.norm_offset[k] - gain * arrays.norm_mean[k];
    packed.conv_bias[k] = static_cast<float>(std::abs(gain) * arrays.conv_bias[k]);
    for (int scale = 0; scale < kBeatScales; ++scale) {
      const float* taps = arrays.conv_weight + scale * kCells + k;
      for (int point = 0; point < kPoints; ++point) {
        packed.conv[k / kPanel][point][scale][k % kPanel] =
            static_cast<float>(std::abs(gain) * filter_at(point, taps));
      }
    }
  }
  const auto input = entries(arrays.encoder_input);
  pack(packed.encoder_input, [&](int cell, int gate) { return sign[cell] * input(cell, gate); });
  pack(packed.encoder_recurrent, entries(arrays.encoder_recurrent));
  pack(packed.decoder_recurrent, entries(arrays.decoder_recurrent));
  for (int gate = 0; gate < kGates; ++gate) {
    double bias = arrays.encoder_bias[gate];
    for (int cell = 0; cell < kCells; ++cell) bias += shift[cell] * input(cell, gate);
    packed.encoder_bias[gate] = static_cast<float>(bias);
  }
  std::copy_n(arrays.decoder_input, kGates, packed.decoder_input);
  std::copy_n(arrays.decoder_bias, kGates, packed.decoder_bias);
  std::copy_n(arrays.dense_weight, kCells, packed.dense);
  packed.dense_bias = *arrays.dense_bias;
}

void BeatModel::run(const float* scalograms, std::ptrdiff_t slices, int steps, float* probabilities,
                    BeatScratch& scratch) const {
  for (std::ptrdiff_t first = 0; first < slices; first += kSlicesAtOnce) {
    const int count = static_cast<int>(std::min<std::ptrdiff_t>(slices - first, kSlicesAtOnce));
    const BeatSlices some{scalograms + first * steps * kBeatScales, count, steps,
                          probabilities + first * steps};
    beat_network(*weights_, some, scratch);
  }
}

}  // namespace pyphrm
