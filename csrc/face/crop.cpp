#include "face/crop.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace pyphrm {
namespace {

using Quad = float __attribute__((vector_size(16)));

template <class T>
T load(const float* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

}  // namespace

template <int kChannels>
void Cropper::crop(const Image& image, const TurnedBox& crop, float* out) {
  const auto resize = kChannels == 3 ? &Image::resize : &Image::resize_brightness;
  const Box& box = crop.box;
  if (crop.roll == 0) return (image.*resize)(box, kCropSide, kCropSide, out, scratch_);

  // One step across the crop, and one down it, in cells of the grid.
  const double shape = box.height / (box.width * image.pixel_aspect);
  const float cos = std::cos(crop.roll), sin = std::sin(crop.roll);
  const float across[] = {cos, static_cast<float>(sin / shape)};
  const float down[] = {static_cast<float>(-sin * shape), cos};
  constexpr float kReach = (kCropSide - 1) / 2.0f;
  int sides[2];
  for (int axis = 0; axis < 2; ++axis) {
    const float half = kReach * (std::abs(across[axis]) + std::abs(down[axis])) + 0.51f;
    sides[axis] = 2 * static_cast<int>(std::ceil(std::min(half, kWidestGrid / 2.0f)));
  }
  const double width = box.width * sides[0] / kCropSide, height = box.height * sides[1] / kCropSide;
  const Box around{box.x + (box.width - width) / 2, box.y + (box.height - height) / 2, width,
                   height};
  (image.*resize)(around, sides[1], sides[0], grid_, scratch_);

  const int pitch = kChannels * sides[0];
  grid_[pitch * sides[1]] = 0;  // a colour is loaded as four values
  const float last_x = sides[0] - 1.001f, last_y = sides[1] - 1.001f;
  for (int row = 0; row < kCropSide; ++row) {
    const float x0 = (sides[0] - 1) / 2.0f + (row - kReach) * down[0] - kReach * across[0];
    const float y0 = (sides[1] - 1) / 2.0f + (row - kReach) * down[1] - kReach * across[1];
    int corners[kCropSide];
    float right[kCropSide], below[kCropSide];
    for (int i = 0; i < kCropSide; ++i) {
      float x = x0 + i * across[0], y = y0 + i * across[1];
      x = x > 0 ? x : 0, x = x < last_x ? x : last_x;
      y = y > 0 ? y : 0, y = y < last_y ? y : last_y;
      const int left = static_cast<int>(x), top = static_cast<int>(y);
      corners[i] = top * pitch + left * kChannels, right[i] = x - left, below[i] = y - top;
    }
    for (int i = 0; i < kCropSide; ++i, out += kChannels) {
      using Pixel = std::conditional_t<kChannels == 3, Quad, float>;
      const float* at = grid_ + corners[i];
      const Pixel a = load<Pixel>(at), b = load<Pixel>(at + kChannels);
      const Pixel left = a + below[i] * (load<Pixel>(at + pitch) - a);
      const Pixel other = b + below[i] * (load<Pixel>(at + pitch + kChannels) - b);
      const Pixel pixel = left + right[i] * (other - left);
      std::memcpy(out, &pixel, kChannels * sizeof(float));
    }
  }
}

void Cropper::colour(const Image& image, const TurnedBox& box, float* out) {
  crop<3>(image, box, out);
}

void Cropper::brightness(const Image& image, const TurnedBox& box, float* out) {
  crop<1>(image, box, out);
}

}  // namespace pyphrm
