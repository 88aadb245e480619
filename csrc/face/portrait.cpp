#include "face/portrait.h"

#include <algorithm>
#include <cmath>

namespace pyphrm {
namespace {

constexpr std::size_t kMostPoses = 6;
// Faces of two people correlate by up to 0.94, as one person's do in two poses. Colours part them.
constexpr float kColourWeight = 0.3f;
// How far the logarithm of the skin's red over its blue may have moved.
constexpr float kSameWarmth = 0.12f;

}  // namespace

void Portrait::take(const Image& image, const TurnedBox& face) {
  if (poses_.size() < kMostPoses) {
    poses_.push_back(std::make_unique<Pose>());
  } else {
    std::rotate(poses_.begin() + 1, poses_.begin() + 2, poses_.end());
  }
  poses_.back()->pattern.start(image, face);
  poses_.back()->colours = colours_of(image, face.box);
}

Portrait::Likeness Portrait::compare(const Image& image, const TurnedBox& face) {
  Likeness best{-1, face};
  for (const auto& pose : poses_) {
    TurnedBox aligned = face;
    const float match = pose->pattern.align(image, aligned);
    if (faces_apart(face.box, aligned.box) > 0.5) continue;
    const float value =
        match - kColourWeight * distance(pose->colours, colours_of(image, aligned.box));
    if (value > best.value) best = {value, aligned};
  }
  return best;
}

Portrait::Colours Portrait::colours_of(const Image& image, const Box& face) {
  float levels[kRows * kColumns][3];
  const Box bust{face.x + 0.1 * face.width, face.y - 0.15 * face.height, 0.8 * face.width,
                 1.8 * face.height};
  image.resize(bust, kRows, kColumns, levels[0], scratch_);
  Colours colours;
  for (int i = 0; i < kRows * kColumns; ++i) {
    for (int c = 0; c < 3; ++c) colours[i][c] = std::log(std::max(levels[i][c], 0.0f) + 12);
  }
  return colours;
}

// The mean difference in level and in hue, less any change of exposure.
float Portrait::distance(const Colours& a, const Colours& b) {
  float skin[3] = {};
  for (int row = 3; row < 6; ++row) {
    for (int i = row * kColumns + 1; i < row * kColumns + 3; ++i) {
      for (int c = 0; c < 3; ++c) skin[c] += (a[i][c] - b[i][c]) / 6;
    }
  }
  const float exposure = (skin[0] + skin[1] + skin[2]) / 3;
  float sum = 0;
  for (int i = 0; i < kRows * kColumns; ++i) {
    float level = 0;
    for (int c = 0; c < 3; ++c) level += (a[i][c] - b[i][c]) / 3;
    sum += std::abs(level - exposure);
    for (int c = 0; c < 3; ++c) sum += std::abs(a[i][c] - b[i][c] - level);
  }
  return sum / (kRows * kColumns) + (std::abs(skin[0] - skin[2]) > kSameWarmth ? 0.5f : 0);
}

}  // namespace pyphrm
