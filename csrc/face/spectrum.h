// A window's oscillations at the read-out's rates, or at a multiple of them.
#pragma once

#include <array>
#include <cmath>

#include "face/facts.h"
#include "kernels/fft_head.h"

namespace pyphrm {

constexpr int kRateStep = 2, kRates = kRateBins / kRateStep + 1;
constexpr int kPaddedRates = 72;

using Course = std::array<float, kWindowSamples>;
using ByRate = std::array<float, kPaddedRates>;

constexpr float bpm_of(int rate) { return static_cast<float>(kLowestBpm + kRateStep * rate); }

// Amplitudes. Phases can be compared between spectra of the same tuner and length.
struct Spectrum {
  float power(int k) const { return real[k] * real[k] + imaginary[k] * imaginary[k]; }
  float size(int k) const { return std::sqrt(power(k)); }
  float dot(const Spectrum& other, int k) const {
    return real[k] * other.real[k] + imaginary[k] * other.imaginary[k];
  }
  Spectrum operator-(Spectrum other) const {
    for (int k = 0; k < kPaddedRates; ++k) {
      other.real[k] = real[k] - other.real[k];
      other.imaginary[k] = imaginary[k] - other.imaginary[k];
    }
    return other;
  }

  ByRate real, imaginary;
};

// Goertzel's recurrence, at all rates abreast.
class Tuner {
 public:
  explicit Tuner(float multiple) {
    for (int k = 0; k < kPaddedRates; ++k) {
      const float angle = 6.2831853f * multiple * bpm_of(k) / (60 * kSampleRate);
      twice_cosine_[k] = 2 * std::cos(angle), sine_[k] = std::sin(angle);
      step_[k] = 2 * std::sin(angle / 2);
    }
  }

  // What a swing of size 1 changes by from one sample to the next.
  float step(int k) const { return step_[k]; }

  // `count` is even.
  Spectrum operator()(const Course& x, int first = 0, int count = kWindowSamples) const {
    ByRate last{}, before{};
    for (int t = first; t < first + count; t += 2) {
      for (int k = 0; k < kPaddedRates; ++k) {
        before[k] = x[t] - before[k] + twice_cosine_[k] * last[k];
        last[k] = x[t + 1] - last[k] + twice_cosine_[k] * before[k];
      }
    }
    Spectrum spectrum;
    const float scale = 2.0f / count;
    for (int k = 0; k < kPaddedRates; ++k) {
      spectrum.real[k] = scale * (last[k] - 0.5f * twice_cosine_[k] * before[k]);
      spectrum.imaginary[k] = scale * sine_[k] * before[k];
    }
    return spectrum;
  }

 private:
  ByRate twice_cosine_, sine_, step_;
};

}  // namespace pyphrm
