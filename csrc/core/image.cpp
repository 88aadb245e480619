#include "core/image.h"

#include <algorithm>
#include <cmath>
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

// The shares of red and of blue in luma.
std::pair<double, double> luma_shares(int colour_space) {
  switch (colour_space) {
    case 1:
      return {0.2126, 0.0722};
    case 4:
      return {0.30, 0.11};
    case 7:
      return {0.212, 0.087};
    case 9:
    case 10:
      return {0.2627, 0.0593};
    default:
      return {0.299, 0.114};
  }
}

// Light as a share of white paper's, which ITU-R BT.2408 puts at 203 nits or 75% of HLG's signal.
float light_of(float signal, Transfer transfer) {
  signal = std::min(std::max(signal, 0.0f), 1.0f);
  if (transfer == Transfer::kHlg) {
    const float light = signal < 0.5f
                            ? signal * signal / 3
                            : (std::exp((signal - 0.55991073f) / 0.17883277f) + 0.28466892f) / 12;
    return light / 0.265f;
  }
  const float root = std::pow(signal, 1 / 78.84375f);
  const float ratio = std::max(root - 0.8359375f, 0.0f) / (18.8515625f - 18.6875f * root);
  return std::pow(ratio, 1 / 0.15930176f) * (10000 / 203.0f);
}

void hdr_to_srgb(float* pixel, Transfer transfer) {
  constexpr float kToBt709[3][3] = {
      {1.6605f, -0.5876f, -0.0728f}, {-0.1246f, 1.1329f, -0.0083f}, {-0.0182f, -0.1006f, 1.1187f}};
  float wide[3];
  for (int k = 0; k < 3; ++k) wide[k] = light_of(pixel[k] / 255, transfer);
  for (int k = 0; k < 3; ++k) {
    const float* row = kToBt709[k];
    const float light = std::max(row[0] * wide[0] + row[1] * wide[1] + row[2] * wide[2], 0.0f);
    pixel[k] =
        255 * (light < 0.0031308f ? 12.92f * light : 1.055f * std::pow(light, 1 / 2.4f) - 0.055f);
  }
}

}  // namespace

ColourMatrix yuv_to_rgb(int colour_space, bool full_range, int bits) {
  const auto [red, blue] = luma_shares(colour_space);
  const double green = 1 - red - blue, unit = 1 << (bits - 8), top = (1 << bits) - 1;
  const double luma = 255 / (full_range ? top : 219 * unit),
               chroma = 255 / (full_range ? top : 224 * unit);
  const double of_u[] = {0, -2 * blue * (1 - blue) / green, 2 * (1 - blue)};
  const double of_v[] = {2 * (1 - red), -2 * red * (1 - red) / green, 0};
  ColourMatrix matrix;
  for (int k = 0; k < 3; ++k) {
    const double black = unit * ((full_range ? 0 : 16) * luma + 128 * chroma * (of_u[k] + of_v[k]));
    const double row[] = {luma, chroma * of_u[k], chroma * of_v[k], -black};
    std::copy_n(row, 4, matrix.rows[k]);
  }
  return matrix;
}

Image Image::turned(int quarter_turns) const {
  Image image = *this;
  for (int turn = 0; turn < (quarter_turns & 3); ++turn) {
    image.pixel_aspect = 1 / image.pixel_aspect;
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
  const ColourMatrix matrix = to_rgb;  // a copy cannot alias `out`
  for (float* pixel = out; pixel < out + std::ptrdiff_t{3} * height * width; pixel += 3) {
    const float a = pixel[0], b = pixel[second], c = pixel[third];
    for (int k = 0; k < 3; ++k) {
      const float* row = matrix.rows[k];
      pixel[k] = row[0] * a + row[1] * b + row[2] * c + row[3];
    }
  }
  if (transfer == Transfer::kStandard) return;
  for (std::ptrdiff_t i = 0; i < std::ptrdiff_t{height} * width; ++i)
    hdr_to_srgb(out + 3 * i, transfer);
}

void Image::resize_brightness(const Box& box, int height, int width, float* out,
                              Buffer& scratch) const {
  Plane plane = planes[0];  // luma, or else the green of packed RGB
  if (plane.channels == 3) plane.data = advanced(plane, plane.strides.channel);
  plane.channels = 1;
  resize_plane(*this, plane, box, Grid{out, height, width, {width, 1, 1}}, scratch);
}

}  // namespace pyphrm
