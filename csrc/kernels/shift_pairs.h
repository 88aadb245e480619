// A temporal-shift block's convolution in 16-bit integers, where a lane holds a pair of channels.
//
// It goes by the tiles of `is_tiled`, and takes four channels a step by Winograd's inner product:
// (x + v)(y + u) is x u + y v, but for x y and u v, which are worked out once and taken off. That
// trades half of the multiplications for additions, for which a CPU has more units. All of it is
// exact, and a sum may wrap around on its way.
#pragma once

#include "kernels/temporal_shift.h"

namespace pyphrm {

// No value or weight is larger. A tile adds up to four of the one and one of the other.
constexpr int kLargestPaired = 6500;

// Along an axis, a tile has three parts: the first output's own two taps, the second's, and the one
// that they share. The nine parts are summed in this order, as {down, across}. Of two taps,
// the one at the tile's rim comes first.
constexpr int kSharedPart = 2;
constexpr int kPartOrder[9][2] = {{2, 2}, {0, 2}, {2, 0}, {1, 2}, {2, 1},
                                  {0, 0}, {0, 1}, {1, 0}, {1, 1}};

// Output rows `y` and `y` + 1, after their ReLU. `shift_scratch` has room from `out` on.
PYPHRM_KERNEL(convolve_pairs, const ShiftLayer& layer, const float* in, int y, float* out)

}  // namespace pyphrm
