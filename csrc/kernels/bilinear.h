// Bilinear resizing of bytes, with the very roundings of dlib's `resize_image`.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/dispatch.h"

namespace pyphrm {

// Rows follow each other without a gap, and kGreySlack bytes on either side may be read.
struct Grey {
  std::uint8_t* data;
  int height, width;
};
constexpr int kGreySlack = 64;

// In floats, for a result of this width.
static inline std::size_t bilinear_scratch(std::size_t width) { return 5 * (width + 16); }

// The corner pixels of the two lie on each other. Both are at least two pixels a side.
PYPHRM_KERNEL(bilinear_resize, const Grey& from, const Grey& to, float* scratch)

}  // namespace pyphrm
