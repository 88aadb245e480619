// HandRate's network, on up to kSlicesAtOnce slices in step.
//
// An LSTM reads all its weights at every step, so memory sets its pace. They are held as 16-bit
// integers, which halves that traffic and doubles the products in each instruction.
#pragma once

#include <cstdint>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kBeatScales = 59, kBeatTaps = 5, kCells = 128;
constexpr int kGates = 4 * kCells;  // input, forget, candidate, output
constexpr int kPanel = 16;
constexpr int kSlicesAtOnce = 4;
constexpr int kUnit = 4096;  // the integer that an activation of 1 becomes

// The convolution is Winograd's F(4, 5): a tile of 4 steps takes 8 products for 20. It evaluates
// polynomials at 0, at plus and minus each of kRoots, and at infinity.
constexpr int kTileSteps = 4, kPoints = kTileSteps + kBeatTaps - 1;
constexpr float kRoots[] = {1, 2, 0.5f};
constexpr int kTiles = 4, kBlockSteps = kTiles * kTileSteps;
constexpr int kPaddedScales = 64;

// A processor adds integers in more places than it multiplies them, so a x + b y is taken as
// (x + b)(y + a), less the `excess` of x y and of a b, which a row and a column each sum once
// (Winograd, 1968). That is exact in integers that wrap. x and y are from the two halves of the
// cells, and within a half cell j shares a 32-bit word with cell j + kQuarter.
constexpr int kQuarter = kCells / 4;

struct CellRow {
  std::uint32_t halves[2][kQuarter], excess;
};

// From kCells activations to kGates sums. No weight plus an activation passes 16 bits.
struct GateMatrix {
  alignas(64) std::int16_t weight[kGates / kPanel][kQuarter][2][kPanel][2];
  std::uint32_t excess[kGates];
  float scale[kGates];  // from a column's integer sum to its value
};

struct BeatWeights {
  GateMatrix encoder_input, encoder_recurrent, decoder_recurrent;
  alignas(64) float conv[kCells / kPanel][kPoints][kBeatScales][kPanel];
  float conv_bias[kCells];
  float encoder_bias[kGates], decoder_input[kGates], decoder_bias[kGates];
  float dense[kCells], dense_bias;
};

using GateRow = float[kGates + kPanel];  // padded, so that rows spread over the cache

struct alignas(64) BeatScratch {
  float frames[kBlockSteps + kBeatTaps - 1][kPaddedScales];
  float points[kPoints][kSlicesAtOnce][kTiles][kPaddedScales];
  float features[kSlicesAtOnce][kBlockSteps][kCells];
  GateRow gates[kBlockSteps][kSlicesAtOnce];
  float memory[kSlicesAtOnce][kCells], hidden[kSlicesAtOnce][kCells];
  CellRow feature_rows[kSlicesAtOnce][kBlockSteps], hidden_rows[kSlicesAtOnce];
};

struct BeatSlices {
  const float* scalograms;  // [slice][step][kBeatScales]
  int count, steps;
  float* probabilities;  // [slice][step]
};

PYPHRM_KERNEL(beat_network, const BeatWeights& weights, const BeatSlices& slices,
              BeatScratch& scratch)

}  // namespace pyphrm
