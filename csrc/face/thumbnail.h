// A whole frame at a glance: whether it has changed, and whether its light comes from behind.
#pragma once

#include <array>

#include "core/image.h"

namespace pyphrm {

class Thumbnail {
 public:
  static constexpr float kShaded = 70;  // a face above this level has light enough

  Thumbnail() = default;
  Thumbnail(const Image& image, Buffer& scratch);

  // Whether something has come, gone, or moved by more than `cells`. Noise and a drifting exposure
  // don't count.
  bool differs_from(const Thumbnail& other, int cells) const;
  // The brightest cell less the darkest.
  float range() const;
  // Whether a face of this level, from 0 to 255, is dark only for the light behind it.
  bool outshines(float face_level) const;
  // Whether something black and shaped like a head on shoulders stands against a bright ground.
  bool shows_silhouette() const;

 private:
  static constexpr int kSide = 24;

  std::array<float, kSide * kSide> levels_{};  // of the brightest colour
};

}  // namespace pyphrm
