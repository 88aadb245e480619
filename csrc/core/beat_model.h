#pragma once

#include <cstddef>
#include <memory>

#include "kernels/beat_network.h"

namespace pyphrm {

// HandRate's network, with its weights packed once.
class BeatModel {
 public:
  // As a model file holds them, in row-major order.
  struct Arrays {
    const float *conv_weight, *conv_bias;  // (kBeatTaps, kBeatScales, kCells), (kCells)
    const float *norm_gain, *norm_offset, *norm_mean, *norm_variance;  // (kCells)
    const float *encoder_input, *encoder_recurrent, *encoder_bias;     // (kCells, kGates), (kGates)
    const float *decoder_input, *decoder_recurrent, *decoder_bias;     // the first is (1, kGates)
    const float *dense_weight, *dense_bias;                            // (kCells), (1)
  };

  explicit BeatModel(const Arrays& arrays);

  // From [slices][steps][kBeatScales] to the probability of a beat, [slices][steps].
  // Threads may share the object, each with its own scratch.
  void run(const float* scalograms, std::ptrdiff_t slices, int steps, float* probabilities,
           BeatScratch& scratch) const;

 private:
  std::unique_ptr<BeatWeights> weights_;
};

}  // namespace pyphrm
