#include "face/facts.h"

#include <algorithm>
#include <cmath>

namespace pyphrm {
namespace {

constexpr int kCellSide = 4, kCells = kCropSide / kCellSide;

void measure_rim(const float* crop, float* colours) {
  for (int row = 0; row < kCells; ++row) {
    for (int column = 0; column < kCells; ++column) {
      const int down = std::min(row, kCells - 1 - row);
      const int across = std::min(column, kCells - 1 - column);
      if (down * across != 0 || down + across > 2) continue;
      float sums[3] = {};
      for (int y = 0; y < kCellSide; ++y) {
        const float* pixels = crop + 3 * kCellSide * (row * kCropSide + column) + 3 * y * kCropSide;
        for (int i = 0; i < 3 * kCellSide; ++i) sums[i % 3] += pixels[i];
      }
      for (const float sum : sums) *colours++ = sum / (kCellSide * kCellSide);
    }
  }
}

}  // namespace

void Describer::push(const float* crop, const float* conditions, float* facts) {
  std::copy_n(conditions, kConditions, facts);
  measure_rim(crop, facts + kRim);
  float change[kCropPixels];
  for (int i = 0; i < kCropPixels; ++i) {
    const float green = std::abs(crop[3 * i + 1]);
    change[i] = (green - green_[i]) / (green + green_[i] + 8);
    green_[i] = green;
  }
  // Under the root, noise all over counts for more than a few moving edges.
  float sums[kCropSide] = {};
  for (const float* row = change; row < change + kCropPixels; row += kCropSide) {
    for (int x = 1; x < kCropSide; ++x) sums[x] += std::sqrt(std::abs(row[x] - row[x - 1]));
  }
  float mean = 0;
  for (const float sum : sums) mean += sum / (kCropPixels - kCropSide);
  facts[kRoughness] = started_ ? mean * mean : 0;
  started_ = true;
}

int bridge_gaps(float* facts) {
  const auto sample = [facts](int i) { return facts + i * kFacts; };
  const auto seen = [&](int i) { return sample(i)[kFaceSeen] > 0.999f; };
  int gaps = 0;
  for (int first = 0; first < kWindowSamples; ++first) {
    if (seen(first)) continue;
    ++gaps;
    // The first sample after a gap is bridged too: its roughness is measured against the gap.
    int end = first + 1;
    while (end < kWindowSamples && !(seen(end - 1) && seen(end))) ++end;
    if (first == 0 && end == kWindowSamples) break;
    const float* before = sample(first > 0 ? first - 1 : end);
    const float* after = end < kWindowSamples ? sample(end) : before;
    for (int i = first; i < end; ++i) {
      const float share = static_cast<float>(i - first + 1) / static_cast<float>(end - first + 1);
      for (int k = 0; k < kFacts; ++k) sample(i)[k] = before[k] + share * (after[k] - before[k]);
    }
    first = end;
  }
  return gaps;
}

}  // namespace pyphrm
