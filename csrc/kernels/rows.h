// A convolution along rows of values, one row a channel: over time in the network's reach, and over
// rates in the read-out. With one tap it is a product of matrices.
#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kRowStep = 16;

struct RowLayer {
  const float* weight;  // [tap][input][output]
  const float* bias;    // may be null
  int inputs, outputs;  // outputs are a multiple of 4
  int taps = 1, dilation = 1;
};

// Both sets of rows are `pitch` apart. `length` values are worked out, and zeros follow them up to
// a multiple of kRowStep. The inputs must have zeros on either side as far as the taps reach.
struct RowPass {
  const float* in;
  float* out;
  std::ptrdiff_t pitch;
  int length;
  bool residual = false;  // the output is in + layer(ReLU(in))
};

PYPHRM_KERNEL(convolve_rows, const RowLayer& layer, const RowPass& pass)

}  // namespace pyphrm
