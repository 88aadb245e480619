#include "core/riesz.h"

namespace pyphrm {
namespace {

// Room for whole vectors of cells and the padding. An odd number of cache lines keeps the rows of
// a ring from competing for the same sets.
std::ptrdiff_t pitch_of(int columns, int side) {
  return ((columns + 15) / 16 * 16 * side + 2 * kFlowPadding) | 16;
}

float* padded(Buffer& buffer, std::ptrdiff_t rows, std::ptrdiff_t pitch) {
  buffer = Buffer(rows * pitch + kFlowPadding);
  return buffer.data() + kFlowPadding;
}

}  // namespace

RieszFlow::RieszFlow(int height, int width) : height_(height), width_(width) {
  FlowPyramid& p = pyramid_;
  p.rows = height / kFlowCell;
  p.columns = width / kFlowCell;
  for (int i = 0; i < kFlowLevels; ++i) {
    const int side = kFlowCell / 2 >> i;
    const std::ptrdiff_t pitch = pitch_of(p.columns, side);
    p.levels[i] = {padded(images_[i], i == 0 ? kFlowImageRows : p.rows * side, pitch),
                   padded(bands_[i], p.rows * side, pitch), pitch};
  }
  p.moment_pitch = pitch_of(p.columns, 1);
  p.moment_plane = (p.rows + 2) * p.moment_pitch;
  p.moments = padded(moments_, kMoments, p.moment_plane) + p.moment_pitch;
  p.scratch = padded(scratch_, kFlowScratchRows, p.levels[0].pitch);
  pool_scratch_ = Buffer(area_resize_scratch(moments()));
}

Plane RieszFlow::moments() const {
  const FlowPyramid& p = pyramid_;
  const Strides strides{p.moment_pitch, 1, p.moment_plane};
  return {p.moments, Sample::kFloat32, p.rows, p.columns, kMoments, strides};
}

void RieszFlow::pool(const Box& box, int rows, int columns, float* out) {
  const Box cells{box.x / kFlowCell, box.y / kFlowCell, box.width / kFlowCell,
                  box.height / kFlowCell};
  area_resize(moments(), cells, Grid{out, rows, columns, {columns * kMoments, kMoments, 1}},
              pool_scratch_.data());
}

void RieszFlow::mean(const Box& box, float* out) {
  float pooled[kMoments];
  pool(box, 1, 1, pooled);
  solve_flow(pooled, out[0], out[1]);
}

}  // namespace pyphrm
