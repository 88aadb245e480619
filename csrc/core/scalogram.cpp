#include "core/scalogram.h"

#include <algorithm>
#include <cmath>

namespace pyphrm {
namespace {

constexpr int kScales = 59, kVoices = 16;
constexpr double kHighestHz = 50, kGamma = 3, kBeta = 10 / kGamma;

double centre_hz(int scale) { return kHighestHz * std::exp2(-1.0 * scale / kVoices); }

}  // namespace

Scalogram::Scalogram(int samples, double fs)
    : samples_(samples),
      size_(std::max(2 << std::lround(std::log2(samples)), kShortestTransform)),
      lead_((size_ - samples + 1) / 2),
      twiddles_(2 * static_cast<std::size_t>(size_)),
      bins_(size_ / 8),
      mirror_(size_) {
  tabulate_filters(fs);
  const int period = std::max(2 * samples - 2, 1);
  for (int i = 0; i < size_; ++i) {
    const int phase = std::abs(i - lead_) % period;
    mirror_[i] = phase < samples ? phase : period - phase;
  }
  float* twiddle = twiddles_.data();
  for (int span = 8; span < size_; span *= 8) {
    const int radix = std::min(size_ / span, 8);
    for (int i = 0; i < span; ++i) {
      for (int k = 1; k < radix; ++k) {
        const double angle = 2 * M_PI * i * k / (span * radix);
        *twiddle++ = static_cast<float>(std::cos(angle));
        *twiddle++ = static_cast<float>(std::sin(angle));
      }
    }
  }
  // The butterfly's number with its digits reversed, in the radices of the later passes.
  for (int i = 0; i < size_ / 8; ++i) {
    for (int rest = i, left = size_ / 8; left > 1;) {
      const int radix = std::min(left, 8);
      bins_[i] = bins_[i] * radix + rest % radix;
      rest /= radix, left /= radix;
    }
  }
}

void Scalogram::tabulate_filters(double fs) {
  while (scales_ < kScales && centre_hz(kScales - 1 - scales_) <= fs / 2) ++scales_;
  const std::size_t bins = size_ / 2 + 1, groups = (scales_ + kScaleGroup - 1) / kScaleGroup;
  filters_ = Buffer(groups * bins * kScaleGroup);
  for (int scale = 0; scale < scales_; ++scale) {
    float* filter =
        filters_.data() + scale / kScaleGroup * bins * kScaleGroup + scale % kScaleGroup;
    const double step = fs / size_ / centre_hz(kScales - scales_ + scale);
    for (std::size_t bin = 1; bin < bins; ++bin) {
      const double ratio = bin * step;
      const double level = kBeta * (std::log(ratio) + (1 - ratio * ratio * ratio) / kGamma);
      // Gains too small to matter stay zero: products with them would be slow subnormals.
      if (level < -25 && ratio > 1) break;
      filter[bin * kScaleGroup] =
          static_cast<float>((bin + 1 < bins ? 2 : 1) * std::exp(level) / size_);
    }
  }
}

void Scalogram::run(const float* x, std::ptrdiff_t stride, float* out, float* scratch) const {
  const MorseTables tables{samples_,        scales_,          size_,        lead_,
                           filters_.data(), twiddles_.data(), bins_.data(), mirror_.data()};
  morse_scalogram(tables, MorseSignal{x, stride, out, scratch + work_size(), scratch});
}

}  // namespace pyphrm
