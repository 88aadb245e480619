#pragma once

#include "core/buffer.h"
#include "kernels/riesz_flow.h"

namespace pyphrm {

// The optical flow of one stream of grey frames. It allocates only when it is constructed.
class RieszFlow {
 public:
  static constexpr int kSmallestSide = 2 * kFlowCell, kLongestSide = 16384;

  // Both sides lie within the limits above.
  RieszFlow(int height, int width);

  int height() const { return height_; }
  int width() const { return width_; }
  int rows() const { return pyramid_.rows; }
  int columns() const { return pyramid_.columns; }

  // Takes the first channel of a frame of this size. The results below are then those of the step
  // from the frame before, and so mean nothing after the first.
  void push(const Plane& frame) { riesz_moments(frame, pyramid_); }

  // (rows, columns, 2): x and y of each cell, in pixels.
  void field(float* out) const { riesz_field(pyramid_, out); }

  // The amplitude-weighted mean x and y of a box of pixels.
  void mean(const Box& box, float* out);

  // (rows, columns, kMoments): the mean moments of the equal parts of a box of pixels. Moments
  // add, so regions can be chosen from these parts after their frames are gone.
  void pool(const Box& box, int rows, int columns, float* out);

 private:
  Plane moments() const;

  int height_, width_;
  FlowPyramid pyramid_;
  Buffer images_[kFlowLevels], bands_[kFlowLevels], moments_, scratch_, pool_scratch_;
};

}  // namespace pyphrm
