// A temporal-shift block's forward and backward pass for training, several times as fast on a CPU
// as PyTorch's own layers, which are not made for so few channels.
//
// Unlike in temporal_shift.h, the lanes hold kBatch different clips, which makes the shift a
// matter of indexing: [frame][row][column][channels | 1][kBatch]. The odd pitch keeps the pixels of
// one channel from falling into one cache set.
#pragma once

#include "kernels/temporal_shift.h"

namespace pyphrm {

struct ShiftPass {
  ShiftLayer layer;  // its filters are a multiple of kFilterGroup
  int frames;
  const float* in;
  float* shifted;  // what the norm sees: written going forward, read going back
};

struct ShiftGradients {
  const float* out;
  const float* transposed;  // the weights as [group of channels][3][3][filter][kFilterGroup]
  float* in;                // null where it is not wanted, else channels are a multiple of 4
  float* weight;            // [3][3][channel][filter], added to
  float* lanes;             // [bias, gain, offset][filter][kBatch], added to
  float* ring;              // scratch: `chunk` + 2 frames of the output's size
  int chunk;                // frames whose weight gradients are summed in registers
};

PYPHRM_KERNEL(shift_forward, const ShiftPass& pass, float* out)
PYPHRM_KERNEL(shift_backward, const ShiftPass& pass, const ShiftGradients& gradients)

}  // namespace pyphrm
