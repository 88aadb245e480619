#include "core/hog_scanner.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/buffer.h"

namespace pyphrm {
namespace {

// dlib's pyramid shrinks by a sixth a level, about a point 0.3 pixels inside the corner.
constexpr double kShrink = 5.0 / 6, kGrow = 6.0 / 5, kPivot = 0.3;
constexpr int kSmallestLevelPx = 64;

int rounded(double value) { return static_cast<int>(std::lround(value)); }

int levels_along(int pixels) {
  int levels = 0, first = 0, last = pixels - 1;
  do {
    first = rounded((first - kPivot) * kShrink), last = rounded((last - kPivot) * kShrink);
    ++levels;
  } while (last - first + 1 >= kSmallestLevelPx);
  return levels;
}

// In the first level, the middle of a cell of a later one.
int pixel_of(int cell, int level) {
  const int start = (cell + 1) * kHogCell + 1;
  double pixel = start + (start < 0 ? -kHogCell : kHogCell) / 2;
  for (; level > 0; --level) pixel = pixel * kGrow + kPivot;
  return rounded(pixel);
}

int undoubled(double pixel, int doublings, double pivot) {
  for (; doublings > 0; --doublings) pixel = pixel / 2 - pivot;
  return rounded(pixel);
}

// The latest image of a series in which each is resized from the one before.
class Resized {
 public:
  Resized(const std::uint8_t* pixels, int height, int width) : image_(blank(height, width)) {
    std::copy_n(pixels, std::size_t{1} * height * width, image_.data);
  }

  void resize(int height, int width) {
    const Grey from = std::exchange(image_, blank(height, width));
    bilinear_resize(from, image_, scratch_.reserve(bilinear_scratch(width)));
  }

  const Grey& image() const { return image_; }

 private:
  Grey blank(int height, int width) {
    std::vector<std::uint8_t>& bytes = bytes_[turn_ ^= 1];
    bytes.resize(std::size_t{1} * height * width + 2 * kGreySlack);
    return {bytes.data() + kGreySlack, height, width};
  }

  std::vector<std::uint8_t> bytes_[2];
  int turn_ = 0;
  Buffer scratch_;
  Grey image_;
};

}  // namespace

HogScanner::HogScanner(std::vector<HogTerm> terms, std::vector<double> thresholds,
                       HogOverlap overlap)
    : thresholds_(std::move(thresholds)), overlap_(overlap) {
  std::vector<int> places(terms.size());
  for (int plane = 0, count = 0; plane < kHogPlanes; ++plane) {
    for (std::size_t i = 0; i < terms.size(); ++i) {
      if (terms[i].plane != plane) continue;
      columns_.insert(columns_.end(), terms[i].column.begin(), terms[i].column.end());
      places[i] = count++;
    }
    plane_ends_.push_back(count);
  }
  for (int owner = 0; owner < static_cast<int>(thresholds_.size()); ++owner) {
    for (std::size_t i = 0; i < terms.size(); ++i) {
      if (terms[i].owner != owner) continue;
      rows_.insert(rows_.end(), terms[i].row.begin(), terms[i].row.end());
      column_of_row_.push_back(places[i]);
    }
    template_ends_.push_back(static_cast<int>(column_of_row_.size()));
  }
}

std::vector<HogFinding> HogScanner::scan(const std::uint8_t* pixels, int height, int width,
                                         int doublings, double least_score) const {
  const HogTemplates templates{static_cast<int>(thresholds_.size()),
                               plane_ends_.back(),
                               columns_.data(),
                               rows_.data(),
                               plane_ends_.data(),
                               template_ends_.data(),
                               column_of_row_.data()};
  Resized pyramid(pixels, height, width);
  const Grey& image = pyramid.image();
  for (int i = 0; i < doublings; ++i) pyramid.resize(2 * image.height + 1, 2 * image.width + 2);
  if (hog_cells(std::min(image.height, image.width)) < 1) return {};

  Buffer score_buffer, scratch_buffer;
  float* scratch = scratch_buffer.reserve(hog_scratch(templates, image.width));
  float* scores =
      score_buffer.reserve(hog_pitch(image.width) * hog_cells(image.height) * templates.count);
  std::vector<HogFinding> found, kept;
  const int levels = std::min(levels_along(image.height), levels_along(image.width));
  for (int level = 0; level < levels; ++level) {
    if (level) pyramid.resize(5 * image.height / 6, 5 * image.width / 6);
    hog_scores(image, templates, scores, scratch);
    collect(scores, image, level, least_score, found);
  }

  std::stable_sort(found.begin(), found.end(),
                   [](const HogFinding& a, const HogFinding& b) { return a.score > b.score; });
  for (const HogFinding& each : found) {
    const auto hides = [&](const HogFinding& better) { return overlap(better, each); };
    if (std::none_of(kept.begin(), kept.end(), hides)) kept.push_back(each);
  }
  for (HogFinding& each : kept) {
    for (int* x : {&each.left, &each.right}) *x = undoubled(*x, doublings, 1.25);
    for (int* y : {&each.top, &each.bottom}) *y = undoubled(*y, doublings, 0.75);
  }
  return kept;
}

void HogScanner::collect(const float* scores, const Grey& image, int level, double least_score,
                         std::vector<HogFinding>& found) const {
  constexpr int kFirst = -kHogLead, kLast = kFirst + kHogWindow - 1;
  const int rows = hog_cells(image.height), columns = hog_cells(image.width);
  for (int y = 0; y < rows; ++y) {
    for (int owner = 0; owner < static_cast<int>(thresholds_.size()); ++owner) {
      const double threshold = thresholds_[owner];
      for (int x = 0; x < columns; ++x) {
        if (!(scores[x] >= threshold + least_score)) continue;
        found.push_back({pixel_of(x + kFirst, level), pixel_of(y + kFirst, level),
                         pixel_of(x + kLast, level), pixel_of(y + kLast, level),
                         scores[x] - threshold, owner});
      }
      scores += hog_pitch(image.width);
    }
  }
}

bool HogScanner::overlap(const HogFinding& a, const HogFinding& b) const {
  const auto area = [](int left, int top, int right, int bottom) {
    return std::max(right - left + 1.0, 0.0) * std::max(bottom - top + 1.0, 0.0);
  };
  const double shared = area(std::max(a.left, b.left), std::max(a.top, b.top),
                             std::min(a.right, b.right), std::min(a.bottom, b.bottom));
  if (shared == 0) return false;
  const double around = area(std::min(a.left, b.left), std::min(a.top, b.top),
                             std::max(a.right, b.right), std::max(a.bottom, b.bottom));
  const double smaller =
      std::min(area(a.left, a.top, a.right, a.bottom), area(b.left, b.top, b.right, b.bottom));
  return shared / around > overlap_.of_both || shared / smaller > overlap_.of_either;
}

}  // namespace pyphrm
