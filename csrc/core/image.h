// A frame as its source holds it. Colour is converted only after resizing, on a few pixels.
#pragma once

#include "core/buffer.h"
#include "kernels/area_resize.h"

namespace pyphrm {

// From three channels and a constant 1 to red, green and blue, 0 to 255.
struct ColourMatrix {
  float rows[3][4];
};

// `colour_space` is a matrix's number in ITU-T H.273. An unknown one is BT.601, as in FFmpeg.
ColourMatrix yuv_to_rgb(int colour_space, bool full_range, int bits);

// How levels stand for light. Numbered as in ITU-T H.273; both HDR curves imply BT.2020's colours.
enum class Transfer { kStandard = 0, kPq = 16, kHlg = 18 };

struct Image {
  // Three channels in all, or one for grey. The first plane has the image's size.
  Plane planes[3];
  int plane_count;
  ColourMatrix to_rgb;
  Transfer transfer = Transfer::kStandard;
  double pixel_aspect = 1;  // a pixel's width over its height

  int height() const { return planes[0].height; }
  int width() const { return planes[0].width; }
  Box whole() const { return {0, 0, static_cast<double>(width()), static_cast<double>(height())}; }

  // A view, turned counter-clockwise.
  Image turned(int quarter_turns) const;

  // (height, width, 3) sRGB. HDR highlights go past 255, as clipping would lose their pulse.
  void resize(const Box& box, int height, int width, float* out, Buffer& scratch) const;

  // (height, width) of whichever channel best stands for brightness, in the source's own units.
  void resize_brightness(const Box& box, int height, int width, float* out, Buffer& scratch) const;
};

}  // namespace pyphrm
