// HandRate's network, on up to kSlicesAtOnce slices in step.
//
// An LSTM reads all its weights at every step, so memory sets its pace. They are held as 16-bit
// integers, which halves that traffic and doubles the products in each instruction.
#pragma once

#include <cstdint>

#include "core/dispatch.h"
#include "kernels/temporal_shift.h"

namespace pyphrm {

constexpr int kBeatScales = 59, kBeatTaps = 5, kCells = 128;
constexpr int kGates = 4 * kCells;  // input, forget, candidate, output
constexpr int kPanel = 16;
constexpr int kSlicesAtOnce = 4;
constexpr int kUnit = 4096;  // the integer that an activation of 1 becomes

// From kCells activations to kGates sums. Cell j shares a 32-bit word with cell j + kCells / 2.
struct GateMatrix {
  alignas(64) std::int16_t weight[kGates / kPanel][kCells / 2][kPanel][2];
  float scale[kGates];  // from a column's integer sum to its value
};

struct BeatWeights {
  GateMatrix encoder_input, encoder_recurrent, decoder_recurrent;
  float conv[kCells / kFilterGroup][kBeatTaps * kBeatScales][kFilterGroup], conv_bias[kCells];
  float encoder_bias[kGates], decoder_input[kGates], decoder_bias[kGates];
  float dense[kCells], dense_bias;
};

struct alignas(64) BeatScratch {
  float frames[(kBatch + kBeatTaps - 1) * kBeatScales + 3];
  alignas(64) float patch[kBeatTaps * kBeatScales][kBatch];
  float filtered[kCells][kBatch], features[kBatch][kCells];
  float gates[kBatch][kSlicesAtOnce][kGates];
  float memory[kSlicesAtOnce][kCells], hidden[kSlicesAtOnce][kCells];
  std::uint32_t feature_words[kBatch][kCells / 2], hidden_words[kSlicesAtOnce][kCells / 2];
};

struct BeatSlices {
  const float* scalograms;  // [slice][step][kBeatScales]
  int count, steps;
  float* probabilities;  // [slice][step]
};

PYPHRM_KERNEL(beat_network, const BeatWeights& weights, const BeatSlices& slices,
              BeatScratch& scratch)

}  // namespace pyphrm
