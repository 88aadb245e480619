// One temporal-shift block, on up to kBatch frames at a time.
//
// Activations lie as [row][column][channel][kBatch frames], so a vector holds one value of
// successive frames. Every layer then vectorises alike, however few its channels; the norm needs no
// sum across lanes; and the shift is a load one or two lanes to the left.
#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kBatch = 16;
constexpr int kFilterGroup = 4;
constexpr float kNormEpsilon = 1e-5f;

struct ShiftLayer {
  int height, width, channels;
  int out_height, out_width, filters;
  int stride;
  const float* weight;  // [group of filters][3][3][channel][kFilterGroup], padded with zeros
  const float* bias;    // padded likewise
  const float *gain, *offset;
};

struct ShiftBatch {
  const float* in;
  float* out;  // lags `in` by one frame, as the shift needs the frame after
  float*
      carry;   // the last two frames before the shift: 2 floats an output value, then kBatch spare
  float* row;  // scratch: kBatch * (1 + out_width * padded filters) floats
  int count;   // frames in this batch
  int first_live, end_live;  // frames outside lie before or after the recording, and shift in zeros
};

PYPHRM_KERNEL(temporal_shift, const ShiftLayer& layer, const ShiftBatch& batch)

// Between `count` frames of `size` values each and [size][kBatch]. Missing frames become zeros.
PYPHRM_KERNEL(frames_to_batch, const float* frames, int count, std::ptrdiff_t size, float* batch)
PYPHRM_KERNEL(batch_to_frames, const float* batch, int first, int count, std::ptrdiff_t size,
              float* frames)

// The mean over pixels, then a linear layer: kBatch values.
PYPHRM_KERNEL(pool_batch, const float* batch, int pixels, int channels, const float* weight,
              float bias, float* out)

}  // namespace pyphrm
