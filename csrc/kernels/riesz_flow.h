// Phase-based optical flow; pyphrm/reference/_riesz.py is its definition.
#pragma once

#include <cstddef>

#include "kernels/area_resize.h"

namespace pyphrm {

constexpr int kFlowLevels = 3;
constexpr int kFlowCell = 1 << kFlowLevels;  // pixels a side
constexpr float kFlowDamping = 1e-3f;

// Sums of products of the changes of phase across (x), down (y) and in time (t). The first five
// are the normal equations of x u + y v + t = 0; the last tells how much changed in any way.
enum Moment { kXX, kXY, kYY, kXT, kYT, kTT, kMoments };

// Every row starts on a cache line and has at least this many floats to spare on either side.
constexpr int kFlowPadding = 16;
constexpr int kFlowScratchRows = 75, kFlowImageRows = 8;

struct FlowPyramid {
  int rows, columns;  // of cells
  struct Level {
    float* image;  // at the first level, a ring of kFlowImageRows
    float* band;   // of the frame before, until it is replaced
    std::ptrdiff_t pitch;
  } levels[kFlowLevels];
  // A plane for each moment, bordered by zeros.
  float* moments;
  std::ptrdiff_t moment_pitch, moment_plane;
  float* scratch;  // kFlowScratchRows of the first level's pitch
};

// Replaces the bands with those of `frame`, and the moments with those of the step to it.
PYPHRM_KERNEL(riesz_moments, const Plane& frame, const FlowPyramid& pyramid)

// (rows, columns, 2): the flow of each cell, from the moments of its neighbourhood.
PYPHRM_KERNEL(riesz_field, const FlowPyramid& pyramid, float* out)

// Solves the normal equations, for floats or for vectors of them.
template <class T>
static inline void solve_flow(const T* moments, T& u, T& v) {
  const T scale = 1.0f / (moments[kXX] + moments[kYY] + 1e-30f);
  const T xx = moments[kXX] * scale + kFlowDamping, yy = moments[kYY] * scale + kFlowDamping;
  const T xy = moments[kXY] * scale, xt = moments[kXT] * scale, yt = moments[kYT] * scale;
  const T inverse = 1.0f / (xx * yy - xy * xy);
  u = (xy * yt - yy * xt) * inverse;
  v = (xy * xt - xx * yt) * inverse;
}

}  // namespace pyphrm
