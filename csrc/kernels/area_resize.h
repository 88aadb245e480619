#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kLongestSide = 1 << 16;

enum class Sample { kUint8, kUint16, kFloat32 };

// Strides count samples, and may be negative: a turned or mirrored image is only a view.
struct Strides {
  std::ptrdiff_t row, pixel, channel;
};

struct Plane {
  const void* data;
  Sample sample;
  int height, width, channels;
  Strides strides;
};

struct Box {
  double x, y, width, height;
};

static inline bool is_usable(const Box& box) {
  constexpr double kFar = 1e9;
  return box.x > -kFar && box.x < kFar && box.y > -kFar && box.y < kFar && box.width > 0 &&
         box.width < kFar && box.height > 0 && box.height < kFar;
}

struct Grid {
  float* data;
  int height, width;
  Strides strides;
};

// Pixels further apart than this are gathered one by one instead of summed a row at a time.
constexpr std::ptrdiff_t kWidestPixel = 8;

// The floats of scratch that resizing any box of `plane` needs.
static inline std::size_t area_resize_scratch(const Plane& plane) {
  const int longer = plane.height > plane.width ? plane.height : plane.width;
  std::ptrdiff_t step = 1;
  const std::ptrdiff_t steps[] = {plane.strides.row, plane.strides.pixel};
  for (std::ptrdiff_t candidate : steps) {
    if (candidate < 0) candidate = -candidate;
    if (candidate <= kWidestPixel && candidate > step) step = candidate;
  }
  return 32 * (static_cast<std::size_t>(longer) * step + 96);
}

// Each cell of `out` becomes the mean of its part of `box`. A cell is clipped to the plane; one
// that lies wholly outside takes the nearest edge.
PYPHRM_KERNEL(area_resize, const Plane& plane, const Box& box, const Grid& out, float* scratch)

}  // namespace pyphrm
