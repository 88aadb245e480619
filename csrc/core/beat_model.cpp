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
    const double gain = std::min(INT16_MAX / peak, (INT32_MAX / kUnit - kCells) / total);
    for (int cell = 0; cell < kCells; ++cell) {
      matrix.weight[gate / kPanel][cell % (kCells / 2)][gate % kPanel][cell / (kCells / 2)] =
          static_cast<std::int16_t>(std::lround(weight(cell, gate) * gain));
    }
    matrix.scale[gate] = static_cast<float>(1 / (gain * kUnit));
  }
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
    for (int tap = 0; tap < kBeatTaps * kBeatScales; ++tap) {
      packed.conv[k / kFilterGroup][tap][k % kFilterGroup] =
          static_cast<float>(std::abs(gain) * arrays.conv_weight[tap * kCells + k]);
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
