// Histograms of oriented gradients (Felzenszwalb et al., 2010) as dlib works them out, and the
// scores of linear templates on them.
#pragma once

#include "kernels/bilinear.h"

namespace pyphrm {

constexpr int kHogCell = 8;     // pixels a side
constexpr int kHogWindow = 10;  // cells a side
constexpr int kHogPlanes = 31;
// A window starts this many cells above and to the left of its score.
constexpr int kHogLead = (kHogWindow - 1) / 2;

// A template is a sum of terms. Each weighs one plane by the product of a column and a row.
struct HogTemplates {
  int count, terms;
  // The columns are in the order of planes, and the rows in that of templates.
  const float *columns, *rows;            // [term][kHogWindow]
  const int *plane_ends, *template_ends;  // in terms
  const int* column_of_row;
};

// The cells along a side that have features, and so scores: all but the outermost.
static inline int hog_cells(int pixels) { return (pixels + kHogCell / 2) / kHogCell - 2; }
// Whole vectors of them, with room on either side.
static inline std::size_t hog_pitch(int width) { return (hog_cells(width) + 18) / 16 * 16 + 16; }
constexpr int kHogScratchRows = 6 * 18 + 3 + (kHogWindow + 1) * kHogPlanes + 1;

// In floats.
static inline std::size_t hog_scratch(const HogTemplates& templates, int width) {
  return hog_pitch(width) * (kHogScratchRows + templates.count * kHogWindow) + 16 * templates.terms;
}

// `scores` is [row][template][hog_pitch]. The image has at least one cell with features.
PYPHRM_KERNEL(hog_scores, const Grey& image, const HogTemplates& templates, float* scores,
              float* scratch)

}  // namespace pyphrm
