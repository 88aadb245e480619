// Takes out of a window's traces what the crop's own pixels explain: motion, light and the codec.
// `traces` in pyphrm/reference/_reach.py is the definition.
#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kWindowSamples = 120;
constexpr int kCropCells = 16 * 16, kCellValues = 3 * kCropCells;
constexpr int kTraces = 8;  // from the blocks, and as many from the cells

// Rows of whitened cells, then of steering; and rows of their products, then of the blocks' traces.
constexpr int kCellPitch = kCellValues + 16, kProductPitch = 144;
constexpr std::size_t kCancelScratch =
    (kWindowSamples + kTraces) * kCellPitch + kWindowSamples * kProductPitch + 6 * kCropCells;

struct Cancellation {
  // For each sample, `pitch` apart: [colour][cell], and the blocks' kTraces.
  const float *cells, *pooled;
  std::ptrdiff_t pitch;
  const float* steering;  // [trace][colour][cell]
  float* scratch;
  // 2 * kTraces rows as they are, then as many after cancelling.
  float* rows;
  std::ptrdiff_t row_pitch;
};

PYPHRM_KERNEL(cancel, const Cancellation& job)

}  // namespace pyphrm
