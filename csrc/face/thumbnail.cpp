#include "face/thumbnail.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pyphrm {
namespace {

constexpr float kBlack = 40, kBright = 150;

}  // namespace

Thumbnail::Thumbnail(const Image& image, Buffer& scratch) {
  float colours[kSide * kSide][3];
  image.resize(image.whole(), kSide, kSide, colours[0], scratch);
  for (int i = 0; i < kSide * kSide; ++i) {
    const float level = std::max({colours[i][0], colours[i][1], colours[i][2]});
    levels_[i] = level > 0 ? std::min(level, 255.0f) : 0;
  }
}

bool Thumbnail::differs_from(const Thumbnail& other, int cells) const {
  const float sum = std::accumulate(levels_.begin(), levels_.end(), 1.0f);
  const float gain = sum / std::accumulate(other.levels_.begin(), other.levels_.end(), 1.0f);
  int changed = 0;
  const float enough = 2 + 0.1f * sum / levels_.size();
  for (int i = 0; i < kSide * kSide; ++i) {
    float least = 255, most = 0;
    for (int down = -cells; down <= cells; ++down) {
      for (int across = -cells; across <= cells; ++across) {
        const float level = other.levels_[std::clamp(i / kSide + down, 0, kSide - 1) * kSide +
                                          std::clamp(i % kSide + across, 0, kSide - 1)];
        least = std::min(least, level), most = std::max(most, level);
      }
    }
    changed += levels_[i] < gain * least - enough || levels_[i] > gain * most + enough;
  }
  // The head and shoulders of the smallest face that can be found cover four cells.
  return changed >= (cells ? 4 : 1);
}

float Thumbnail::range() const {
  const auto [darkest, brightest] = std::minmax_element(levels_.begin(), levels_.end());
  return *brightest - *darkest;
}

bool Thumbnail::outshines(float face_level) const {
  const float bright = std::max(kBright, 3 * face_level);
  const auto cells =
      std::count_if(levels_.begin(), levels_.end(), [&](float level) { return level > bright; });
  return cells > kSide * kSide / 5;
}

bool Thumbnail::shows_silhouette() const {
  const auto at = [&](int row, int column) { return levels_[row * kSide + column]; };
  // A cell on the outline is neither black nor bright, so the ground is looked for one further.
  for (int column = 2; column < kSide - 2; ++column) {
    int top = kSide;
    while (top > 0 && at(top - 1, column) < kBlack) --top;
    if (top < 2 || top > kSide - 6 || at(top - 2, column) < kBright) continue;
    int head_rows = 0, widest_head = 0, width = 0;
    for (int row = top; row < kSide; ++row) {
      int left = column, right = column;
      while (left > 0 && at(row, left - 1) < kBlack) --left;
      while (right < kSide - 1 && at(row, right + 1) < kBlack) ++right;
      width = right - left + 1;
      if (row < top + 4 && left >= 2 && right < kSide - 2 && at(row, left - 2) > kBright &&
          at(row, right + 2) > kBright)
        ++head_rows, widest_head = std::max(widest_head, width);
    }
    if (head_rows == 4 && widest_head >= 2 && 2 * width >= 3 * widest_head) return true;
  }
  return false;
}

}  // namespace pyphrm
