// PHRM's 32×32 crop of a face that may have rolled.
#pragma once

#include "core/image.h"
#include "kernels/network_input.h"

namespace pyphrm {

// A box, turned about its centre.
struct TurnedBox {
  Box box;
  double roll = 0;  // clockwise, in radians
};

// Takes area means on an upright grid of the crop's own cells, and interpolates only the turn. So
// position and size are exact to any fraction of a pixel, and without roll nothing is interpolated.
class Cropper {
 public:
  // (32, 32, 3) sRGB.
  void colour(const Image& image, const TurnedBox& crop, float* out);
  // (32, 32), as `Image::resize_brightness`.
  void brightness(const Image& image, const TurnedBox& crop, float* out);

  // Sets scratch aside now, so that no frame allocates.
  void reserve(std::size_t floats) { scratch_.reserve(floats); }

 private:
  static constexpr int kWidestGrid = 2 * kCropSide;

  template <int kChannels>
  void crop(const Image& image, const TurnedBox& crop, float* out);

  float grid_[3 * kWidestGrid * kWidestGrid + 1] = {};
  Buffer scratch_;
};

}  // namespace pyphrm
