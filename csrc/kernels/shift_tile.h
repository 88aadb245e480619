// The tiles of a layer at a stride of 2: see `is_tiled`.
#pragma once

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {

// The 5×5 pixels, of `size` floats each, under the 2×2 outputs from row `y` and column `x` on.
PYPHRM_INLINE void find_pixels(const float* in, int width, std::ptrdiff_t size, int y, int x,
                               const float* zeros, const float* (&pixels)[5][5]) {
  for (int i = 0; i < 5; ++i) {
    for (int j = 0; j < 5; ++j) {
      const std::ptrdiff_t row = 2 * y - 1 + i, column = 2 * x - 1 + j;
      pixels[i][j] = row < 0 || column < 0 ? zeros : in + (row * width + column) * size;
    }
  }
}

}  // namespace pyphrm::PYPHRM_ISA
