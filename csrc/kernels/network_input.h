// The steps of `network_input` in pyphrm/reference/_face.py that touch every pixel.
#pragma once

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kCropSide = 32;
constexpr int kCropPixels = kCropSide * kCropSide;
constexpr int kCropValues = 3 * kCropPixels;

// Writes the relative change from one crop to the next, and its robust spread.
PYPHRM_KERNEL(relative_change, const float* earlier, const float* later, float* change,
              float* spread)

// Scales the change, then shrinks each pixel's large values without turning its colour.
PYPHRM_KERNEL(squash_change, float* change, float scale)

}  // namespace pyphrm
