#include "core/image.h"

#include <utility>

namespace pyphrm {
namespace {

const void* advanced(const Plane& plane, std::ptrdiff_t samples) {
  const int size = plane.sample == Sample::kUint8 ? 1 : plane.sample == Sample::kUint16 ? 2 : 4;
  return static_cast<const char*>(plane.data) + samples * size;
}

void resize_plane(const Image& image, const Plane& plane, const Box& box, const Grid& out,
                  Buffer& scratch) {
  const double x = static_cast<double>(plane.width) / image.width();
  const double y = static_cast<double>(plane.height) / image.height();
  area_resize(plane, Box{box.x * x, box.y * y, box.width * x, box.height * y}, out,
              scratch.reserve(area_resize_scratch(plane)));
}

}  // namespace

Image Image::turned(int quarter_turns) const {
  Image image = *this;
  for (int turn = 0; turn < (quarter_turns & 3); ++turn) {
    for (int i = 0; i < plane_count; ++i) {
      Plane& plane = image.planes[i];
      plane.data = advanced(plane, (plane.width - 1) * plane.strides.pixel);
      plane.strides = {-plane.strides.pixel, plane.strides.row, plane.strides.channel};
      std::swap(plane.height, plane.width);
    }
  }
  return image;
}

void Image::resize(const Box& box, int height, int width, float* out, Buffer& scratch) const {
  int channels = 0;
  for (int i = 0; i < plane_count; ++i) {
    resize_plane(*this, planes[i], box, Grid{out + channels, height, width, {3 * width, 3, 1}},
                 scratch);
    channels += planes[i].channels;
  }
  const int second = channels == 3, third = 2 * second;
  const Image self = *this;  // a copy cannot alias `out`
  for (float* pixel = out; pixel < out + std::ptrdiff_t{3} * height * width; pixel += 3) {
    const float a = pixel[0], b = pixel[second], c = pixel[third];
    for (int k = 0; k < 3; ++k) {
      const float* row = self.to_rgb[k];
      pixel[k] = row[0] * a + row[1] * b + row[2] * c + row[3];
    }
  }
}

void Image::resize_brightness(const Box& box, int height, int width, float* out,
                              Buffer& scratch) const {
  Plane plane = planes[0];  // luma, or else the green of packed RGB
  if (plane.channels == 3) plane.data = advanced(plane, plane.strides.channel);
  plane.channels = 1;
  resize_plane(*this, plane, box, Grid{out, height, width, {width, 1, 1}}, scratch);
}

}  // namespace pyphrm
