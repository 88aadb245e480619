// The image passes through every stage a row of cells at a time, so only a few rows are ever kept.
#include "kernels/hog.h"

#include "kernels/shuffles.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;

constexpr int kBins = 18, kHalf = kBins / 2;
// A block is the pixels between the centres of four cells, which share their votes.
constexpr int kBlocks = 16;  // that vote at once

// The nearest of 18 directions, by dlib's rounded cosines and sines. It is counted as the borders
// that lie between the gradient and the horizontal.
PYPHRM_INLINE Ints direction(Floats x, Floats y) {
  constexpr float kCos[] = {10000, 9397, 7660, 5000, 1736}, kSin[] = {0, 3420, 6428, 8660, 9848};
  Ints steep{};
  PYPHRM_UNROLL(4)
  for (int i = 0; i < 4; ++i)
    steep -= abs(y) > abs(x) * ((kCos[i] - kCos[i + 1]) / (kSin[i + 1] - kSin[i]));
  const Ints upward = y < 0, mirrored = x * (y + 0.5f) < 0;
  const Ints bin = (upward & kHalf) + (mirrored ? kHalf - steep : steep);
  return bin & (bin < kBins);
}

class Scan {
 public:
  Scan(const Grey& image, const HogTemplates& templates, float* scratch)
      : image_(image),
        templates_(templates),
        rows_(hog_cells(image.height)),
        columns_(hog_cells(image.width)),
        pitch_(hog_pitch(image.width)),
        corners_(scratch),
        histograms_(corners_ + 4 * kBins * pitch_),
        energies_(histograms_ + 2 * kBins * pitch_),
        features_(energies_ + 3 * pitch_),
        parts_(scratch + kHogScratchRows * pitch_),
        terms_(parts_ + templates.count * kHogWindow * pitch_) {}

  // Each stage lags the one before by the rows that it needs below its own.
  void run(float* scores) const {
    constexpr int kBelow = kHogWindow - 1 - kHogLead;
    for (int y = -3; y < rows_ + kBelow; ++y) {
      if (y < rows_) {
        for (int first = 0; first < columns_ + 3; first += kBlocks) vote(y + 3, first);
        if (y >= -2) sum_cells(y + 2);
        if (y >= 0) describe(y);
      }
      if (y >= kBelow) score(y - kBelow, scores + (y - kBelow) * templates_.count * pitch_);
    }
  }

 private:
  // What the blocks give to the cells on their left and right: in the row that they complete, and
  // in the next.
  float* corner(int which, int bin) const { return corners_ + (4 * bin + which) * pitch_; }
  float* histogram(int y, int bin) const { return histograms_ + (y % 2 * kBins + bin) * pitch_; }
  float* energy(int y) const { return energies_ + y % 3 * pitch_; }
  // [vector][plane], and zeros above and below the image.
  float* features(int y) const {
    return features_ + (y < 0 || y >= rows_ ? kHogWindow : y % kHogWindow) * kHogPlanes * pitch_;
  }

  void vote(int row, int first) const {
    const Index width = image_.width;
    const int top = row * kHogCell - kHogCell / 2, left = first * kHogCell - kHogCell / 2;
    const int bottom = min((rows_ + 2) * kHogCell, image_.height) - 1;
    const int right = min((columns_ + 2) * kHogCell, image_.width) - 1;
    const int blocks = min(kBlocks, columns_ + 3 - first);
    alignas(64) float votes[kBins * kBlocks * 4] = {}, lengths[kBlocks * kHogCell];
    alignas(64) std::int32_t places[kBlocks * kHogCell];
    for (int y = max(top, 1); y < min(top + kHogCell, bottom); ++y) {
      const std::uint8_t* at = image_.data + y * width + left;
      for (int i = 0; i < blocks * kHogCell; i += kLanes) {
        const Floats across = load(at + i + 1) - load(at + i - 1);
        const Floats down = load(at + i + width) - load(at + i - width);
        const Ints pixel = lane_numbers() + i, inside = (pixel > -left) & (pixel < right - left);
        store(lengths + i, (Ints)sqrt(across * across + down * down) & inside);
        store(places + i, (direction(across, down) * kBlocks + (pixel >> 3)) * 4);
      }
      const float lower = (y - top + 0.5f) / kHogCell, upper = 1 - lower;
      // Neighbours often vote for the same bin, and would wait for each other. Blocks never do.
      for (int x = 0; x < kHogCell; ++x) {
        const float far = (x + 0.5f) / kHogCell, near = 1 - far;
        const Quad shares{upper * near, upper * far, lower * near, lower * far};
        PYPHRM_UNROLL(4)
        for (int block = 0; block < blocks; ++block) {
          float* to = votes + places[block * kHogCell + x];
          store(to, load_as<Quad>(to) + shares * lengths[block * kHogCell + x]);
        }
      }
    }
    for (int bin = 0; bin < kBins; ++bin) {
      for (int i = 0; i < blocks; i += kLanes) {
        const auto at = [&](int v) { return load(votes + 4 * (bin * kBlocks + i) + v * kLanes); };
        const auto keep = [&](int side, Floats a, Floats b) PYPHRM_LAMBDA {
          float* next = corner(2 + side, bin) + first + i;
          store(corner(side, bin) + first + i, load(next) + alternate<0>(a, b));
          store(next, alternate<1>(a, b));
        };
        keep(0, alternate<0>(at(0), at(1)), alternate<0>(at(2), at(3)));
        keep(1, alternate<1>(at(0), at(1)), alternate<1>(at(2), at(3)));
      }
    }
  }

  void sum_cells(int y) const {
    for (int x = 0; x < columns_ + 2; x += kLanes) {
      const auto sum = [&](int bin) PYPHRM_LAMBDA {
        const Floats votes = load(corner(0, bin) + x + 1) + load(corner(1, bin) + x);
        store(histogram(y, bin) + x, votes);
        return votes;
      };
      Floats squares{};
      for (int bin = 0; bin < kHalf; ++bin) {
        const Floats both = sum(bin) + sum(bin + kHalf);
        squares += both * both;
      }
      store(energy(y) + x, squares);
    }
  }

  // A histogram is clipped and scaled by the energy of each of the four squares that it is part of.
  void describe(int y) const {
    for (int x = 0; x < columns_; x += kLanes) {
      Floats most[4], scales[4], totals[4] = {};
      const Ints inside = lane_numbers() + x < columns_;
      for (int i = 0; i < 4; ++i) {
        const float *a = energy(y + 1 - i % 2) + x + 1 - i / 2,
                    *b = energy(y + 2 - i % 2) + x + 1 - i / 2;
        most[i] = 0.2f * sqrt(load(a) + load(a + 1) + load(b) + load(b + 1) + 1e-4f);
        scales[i] = (Floats)((Ints)(0.1f / most[i]) & inside);
      }
      float* out = features(y) + x * kHogPlanes;
      const auto votes = [&](int bin) { return load(histogram(y + 1, bin) + x + 1); };
      const auto put = [&](int plane, Floats value) PYPHRM_LAMBDA {
        Floats sum{};
        for (int i = 0; i < 4; ++i) {
          const Floats part = min(value, most[i]) * scales[i];
          sum += part;
          if (plane < kBins) totals[i] += part;
        }
        store(out + plane * kLanes, sum);
      };
      for (int bin = 0; bin < kBins; ++bin) put(bin, votes(bin));
      for (int bin = 0; bin < kHalf; ++bin) put(kBins + bin, votes(bin) + votes(bin + kHalf));
      for (int i = 0; i < 4; ++i) store(out + (kBins + kHalf + i) * kLanes, totals[i] * 0.4714f);
    }
  }

  // Each of a row's weights is summed over all terms in place, and only those ten sums are shifted.
  void score(int y, float* out) const {
    const float* rows[kHogWindow];
    for (int i = 0; i < kHogWindow; ++i) rows[i] = features(y - kHogLead + i);
    for (int x = 0; x < columns_; x += kLanes) {
      weigh_down(rows, x);
      weigh_across(x);
    }
    for (int i = 0; i < templates_.count; ++i) {
      const float* parts = parts_ + i * kHogWindow * pitch_ - kHogLead;
      for (int x = 0; x < columns_; x += kLanes) {
        Floats sum{};
        for (int k = 0; k < kHogWindow; ++k) sum += load(parts + k * pitch_ + x + k);
        store(out + i * pitch_ + x, sum);
      }
    }
  }

  void weigh_down(const float* const (&rows)[kHogWindow], Index x) const {
    const float* weight = templates_.columns;
    float* out = terms_;
    for (int plane = 0, term = 0; plane < kHogPlanes; ++plane) {
      Floats values[kHogWindow];
      PYPHRM_UNROLL(10)
      for (int i = 0; i < kHogWindow; ++i)
        values[i] = held(load(rows[i] + x * kHogPlanes + plane * kLanes));
      for (const int end = templates_.plane_ends[plane]; term < end; ++term) {
        Floats sums[2] = {weight[0] * values[0], weight[1] * values[1]};
        PYPHRM_UNROLL(8)
        for (int i = 2; i < kHogWindow; ++i) sums[i % 2] += weight[i] * values[i];
        store(out, sums[0] + sums[1]);
        weight += kHogWindow, out += kLanes;
      }
    }
  }

  void weigh_across(Index x) const {
    const float* weight = templates_.rows;
    for (int i = 0, term = 0; i < templates_.count; ++i) {
      Floats sums[kHogWindow] = {};
      for (const int end = templates_.template_ends[i]; term < end; ++term, weight += kHogWindow) {
        const Floats value = load(terms_ + templates_.column_of_row[term] * kLanes);
        PYPHRM_UNROLL(10)
        for (int k = 0; k < kHogWindow; ++k) sums[k] += weight[k] * value;
      }
      PYPHRM_UNROLL(10)
      for (int k = 0; k < kHogWindow; ++k)
        store(parts_ + (i * kHogWindow + k) * pitch_ + x, sums[k]);
    }
  }

  const Grey image_;
  const HogTemplates templates_;
  const int rows_, columns_;
  const Index pitch_;
  float *const corners_, *const histograms_, *const energies_, *const features_;
  float *const parts_, *const terms_;
};

}  // namespace

void hog_scores(const Grey& image, const HogTemplates& templates, float* scores, float* scratch) {
  __builtin_memset(scratch, 0, hog_scratch(templates, image.width) * sizeof(float));
  Scan(image, templates, scratch).run(scores);
}

}  // namespace pyphrm::PYPHRM_ISA
