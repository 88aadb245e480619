#include "face/setting.h"

#include <algorithm>
#include <cmath>

namespace pyphrm {
namespace {

// In logarithms.
constexpr float kSameCell = 0.15f, kSameSkinLevel = 0.15f, kSameSkinHue = 0.05f;
constexpr float kMostChanged = 0.15f;

float change(float from, float to) {
  return std::log((std::max(to, 0.0f) + 24) / (std::max(from, 0.0f) + 24));
}

}  // namespace

Setting::Setting(const Image& image, const Box& face, Buffer& scratch)
    : skin_(skin_of(image, face, scratch)) {
  const double left = std::max(face.x - 0.75 * face.width, 0.0);
  const double top = std::max(face.y - 0.3 * face.height, 0.0);
  around_ = {left, top, std::min<double>(face.x + 1.75 * face.width, image.width()) - left,
             std::min<double>(face.y + 2.1 * face.height, image.height()) - top};
  if (around_.width <= 0 || around_.height <= 0) around_ = face;
  image.resize(around_, kSide, kSide, cells_[0], scratch);
}

bool Setting::holds_in(const Image& image, const Box& face, Buffer& scratch) const {
  const Colour skin = skin_of(image, face, scratch);
  const float green = change(skin_[1], skin[1]);
  if (!(std::abs(green) < kSameSkinLevel)) return false;
  for (const int c : {0, 2}) {
    if (!(std::abs(change(skin_[c], skin[c]) - green) < kSameSkinHue)) return false;
  }
  float cells[kSide * kSide][3];
  image.resize(around_, kSide, kSide, cells[0], scratch);
  int outside = 0, changed = 0;
  for (int i = 0; i < kSide * kSide; ++i) {
    const double x = around_.x + (i % kSide + 0.5) * around_.width / kSide - face.x;
    const double y = around_.y + (i / kSide + 0.5) * around_.height / kSide - face.y;
    if (x > 0 && x < face.width && y > 0 && y < face.height) continue;
    bool same = true;
    for (int c = 0; c < 3; ++c) same &= std::abs(change(cells_[i][c], cells[i][c])) < kSameCell;
    ++outside, changed += !same;
  }
  return outside > kSide * kSide / 4 && changed < kMostChanged * outside;
}

float Setting::skin_level() const { return *std::max_element(skin_.begin(), skin_.end()); }

Setting::Colour Setting::skin_of(const Image& image, const Box& face, Buffer& scratch) {
  Colour skin;
  image.resize({face.x + face.width / 4, face.y + face.height / 4, face.width / 2, face.height / 2},
               1, 1, skin.data(), scratch);
  return skin;
}

}  // namespace pyphrm
