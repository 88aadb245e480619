// Only 141 bins of a 900-point spectrum are wanted, so a small matrix beats a padded FFT.
#include "kernels/fft_head.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;
constexpr int kBinVectors = kPaddedBins / kLanes;

// Splits a centred clip into its even and odd halves. Returns what turns a magnitude into a logit.
float fold(const float* x, Index stride, int samples, float floor, float* even, float* odd) {
  const int pairs = samples / 2;
  const float* end = x + (samples - 1) * stride;
  const float level = x[0];  // taken off first, so that a large offset costs no precision
  const auto split = [&](auto step) {
    for (int i = 0; i < pairs; ++i) {
      even[i] = (x[i * step] - level) + (end[-i * step] - level);
      odd[i] = x[i * step] - end[-i * step];
    }
  };
  stride == 1 ? split(1) : split(stride);
  float middle = samples % 2 ? x[pairs * stride] - level : 0;

  const int whole = pairs / kLanes * kLanes;
  Floats sums{};
  for (int i = 0; i < whole; i += kLanes) sums += load(even + i);
  float sum = sum_of(sums) + middle;
  for (int i = whole; i < pairs; ++i) sum += even[i];
  const float mean = sum / samples;

  Floats squares{};
  for (int i = 0; i < whole; i += kLanes) {
    const Floats e = load(even + i) - 2 * mean, o = load(odd + i);
    store(even + i, e);
    squares += e * e + o * o;
  }
  float energy = sum_of(squares);
  for (int i = whole; i < pairs; ++i) {
    even[i] -= 2 * mean;
    energy += even[i] * even[i] + odd[i] * odd[i];
  }
  if (samples % 2) {
    even[pairs] = middle -= mean;
    odd[pairs] = 0;
    energy += 2 * middle * middle;
  }
  const float spread = __builtin_sqrtf(energy / (2 * samples) + floor * floor);
  return spread == 0 ? 0 : kHeadGain * 1.41421356f / (samples * spread);
}

template <int kClips>
PYPHRM_INLINE void project(const float* waves, const float* halves, int half,
                           Floats (&out)[kClips][kBinVectors]) {
  constexpr int kTile = kClips == 1 ? 9 : 3;
  for (int first = 0; first < kBinVectors; first += kTile) {
    Floats sums[kClips][kTile] = {};
    for (int i = 0; i < half; ++i) {
      PYPHRM_UNROLL(4)
      for (int c = 0; c < kClips; ++c) {
        const Floats x = splat(halves[Index{2} * c * half + i]);
        PYPHRM_UNROLL(9)
        for (int v = 0; v < kTile; ++v) {
          sums[c][v] += x * load(waves + Index{i} * kPaddedBins + (first + v) * kLanes);
        }
      }
    }
    for (int c = 0; c < kClips; ++c) {
      for (int v = 0; v < kTile; ++v) out[c][first + v] = sums[c][v];
    }
  }
}

void softmax(Floats (&logits)[kBinVectors], const HeadBatch& batch, Index clip) {
  Floats bins;
  for (int i = 0; i < kLanes; ++i) bins[i] = i;
  Floats highest = logits[0];
  for (const Floats logit : logits) highest = max(logit, highest);
  const float top = max_of(highest);

  Floats weights[kBinVectors], total{}, moment{}, peaks = splat(-kRateBins);
  for (int v = 0; v < kBinVectors; ++v, bins += kLanes) {
    const Floats below = logits[v] - top;
    weights[v] = bins < kRateBins ? exp_negative(below) : Floats{};
    total += weights[v];
    moment += weights[v] * below;
    peaks = below == 0 ? max(peaks, -bins) : peaks;
  }
  const float sum = sum_of(total);
  const int peak = static_cast<int>(-max_of(peaks));
  const bool finite = peak < kRateBins;
  const float scale = finite ? 1 / sum : __builtin_nanf("");
  for (Floats& weight : weights) weight *= scale;
  float* probabilities = batch.probabilities + clip * kRateBins;
  __builtin_memcpy(probabilities, weights, kRateBins * sizeof(float));
  batch.confidence[clip] = sum_of(moment) * scale - __builtin_logf(sum);
  batch.rate[clip] = rate_near(probabilities, finite ? peak : 0);
}

template <int kClips>
void read_clips(const HeadTable& table, const HeadBatch& batch, Index first) {
  const int half = (table.samples + 1) / 2;
  float scales[kClips];
  for (int c = 0; c < kClips; ++c) {
    float* even = batch.scratch + Index{2} * c * half;
    scales[c] = fold(batch.ppg + (first + c) * batch.clip_stride, batch.sample_stride,
                     table.samples, batch.floor, even, even + half);
  }
  Floats real[kClips][kBinVectors], imaginary[kClips][kBinVectors];
  project(table.waves, batch.scratch, half, real);
  project(table.waves + Index{half} * kPaddedBins, batch.scratch + half, half, imaginary);
  for (int c = 0; c < kClips; ++c) {
    for (int v = 0; v < kBinVectors; ++v) {
      const Floats re = real[c][v] * scales[c], im = imaginary[c][v] * scales[c];
      real[c][v] = sqrt(re * re + im * im);
    }
    softmax(real[c], batch, first + c);
  }
}

}  // namespace

void fft_head(const HeadTable& table, const HeadBatch& batch) {
  Index clip = 0;
  for (; clip + kHeadClips <= batch.clips; clip += kHeadClips) {
    read_clips<kHeadClips>(table, batch, clip);
  }
  for (; clip < batch.clips; ++clip) read_clips<1>(table, batch, clip);
}

}  // namespace pyphrm::PYPHRM_ISA
