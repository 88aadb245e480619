// Slides templates of oriented gradients over an image pyramid. With dlib's templates it finds the
// same squares as dlib's `fhog_object_detector`.
#pragma once

#include <array>
#include <vector>

#include "kernels/hog.h"

namespace pyphrm {

struct HogTerm {
  int owner, plane;  // the owner is a template's number
  std::array<float, kHogWindow> column, row;
};

// Two squares are one finding if they share more than these parts of the box around both, or of
// either.
struct HogOverlap {
  double of_both, of_either;
};

struct HogFinding {
  int left, top, right, bottom;  // the last two are inside it too
  double score;
  int owner;
};

class HogScanner {
 public:
  // There is a threshold for each template, and scores count from it.
  HogScanner(std::vector<HogTerm> terms, std::vector<double> thresholds, HogOverlap overlap);

  // The best first. `pixels` are doubled in size `doublings` times before the search.
  std::vector<HogFinding> scan(const std::uint8_t* pixels, int height, int width, int doublings,
                               double least_score) const;

 private:
  void collect(const float* scores, const Grey& image, int level, double least_score,
               std::vector<HogFinding>& found) const;
  bool overlap(const HogFinding& a, const HogFinding& b) const;

  std::vector<float> columns_, rows_;
  std::vector<int> plane_ends_, template_ends_, column_of_row_;
  std::vector<double> thresholds_;
  HogOverlap overlap_;
};

}  // namespace pyphrm
