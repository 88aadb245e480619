#include "core/scalogram.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pyphrm {
namespace {

constexpr int kScales = 59, kVoices = 16;
constexpr double kHighestHz = 50, kGamma = 3, kBeta = 10 / kGamma;

double centre_hz(int scale) { return kHighestHz * std::exp2(-1.0 * scale / kVoices); }

// Past this multiple of its centre, a wavelet's gain is below 3e-8, which float32 would lose in a
// sum.
constexpr double kReach = 2.7;

double gain(double ratio) {
  if (ratio == 0 || ratio > kReach) return 0;
  return std::exp(kBeta * (std::log(ratio) + (1 - ratio * ratio * ratio) / kGamma));
}

}  // namespace

Scalogram::Scalogram(int samples, double fs)
    : samples_(samples),
      size_(std::max(2 << std::lround(std::log2(samples)), kShortestTransform)),
      lead_((size_ - samples + 1) / 2),
      turns_(morse_spectrum(size_)),
      twiddles_(2 * size_ / kTransformPhases),
      bins_(size_ / kTransformPhases / 8),
      mirror_(size_) {
  const int period = std::max(2 * samples - 2, 1);
  for (int i = 0; i < size_; ++i) {
    const int phase = std::abs(i - lead_) % period;
    mirror_[i] = phase < samples ? phase : period - phase;
  }
  float* turn = turns_.data();
  for (int bin = 0; bin <= size_ / 2; ++bin, turn += 2 * kTransformPhases) {
    const double cosine = std::cos(2 * M_PI * bin / size_), sine = std::sin(2 * M_PI * bin / size_);
    double re = 1, im = 0;
    for (int phase = 0; phase < kTransformPhases; ++phase) {
      turn[phase] = static_cast<float>(re), turn[kTransformPhases + phase] = static_cast<float>(im);
      im = std::exchange(re, re * cosine - im * sine) * sine + im * cosine;
    }
  }
  tabulate_passes();
  tabulate_wavelets(fs);
}

void Scalogram::tabulate_passes() {
  const int length = size_ / kTransformPhases;
  float* twiddle = twiddles_.data();
  for (int span = 8; span < length; span *= 8) {
    const int radix = std::min(length / span, 8);
    for (int i = 0; i < span; ++i) {
      for (int k = 1; k < radix; ++k) {
        const double angle = 2 * M_PI * i * k / (span * radix);
        *twiddle++ = static_cast<float>(std::cos(angle));
        *twiddle++ = static_cast<float>(std::sin(angle));
      }
    }
  }
  // The butterfly's number with its digits reversed, in the radices of the later passes.
  for (int i = 0; i < length / 8; ++i) {
    for (int rest = i, left = length / 8; left > 1;) {
      const int radix = std::min(left, 8);
      bins_[i] = bins_[i] * radix + rest % radix;
      rest /= radix, left /= radix;
    }
  }
}

void Scalogram::tabulate_wavelets(double fs) {
  while (scales_ < kScales && centre_hz(kScales - 1 - scales_) <= fs / 2) ++scales_;
  const int length = size_ / kTransformPhases;
  gains_ = Buffer((scales_ + 1) * (size_ / 2 + std::size_t{1}));
  float* to = gains_.data();
  for (int i = 0; i < scales_; ++i) {
    const double step = fs / size_ / centre_hz(kScales - scales_ + i);
    const int folds = static_cast<int>(std::min(kReach / step / length + 1, 4.0));
    wavelets_.push_back({folds, to + i % 2});
    for (int bin = 0; bin <= folds * length; ++bin)
      to[2 * bin + i % 2] =
          static_cast<float>((2 * bin < size_ ? 2 : 1) * gain(bin * step) / size_);
    if (i % 2) to += 2 * (wavelets_[i - 1].folds * length + 1);
  }
}

void Scalogram::run(const float* x, std::ptrdiff_t stride, float* out, float* scratch) const {
  const MorseTables tables{
      samples_,      scales_,          size_,        lead_,         wavelets_.data(),
      turns_.data(), twiddles_.data(), bins_.data(), mirror_.data()};
  morse_scalogram(tables, MorseSignal{x, stride, out, scratch});
}

}  // namespace pyphrm
