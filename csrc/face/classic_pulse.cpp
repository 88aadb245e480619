#include "face/classic_pulse.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pyphrm {
namespace {

using Series = ClassicPulse::Series;
constexpr int kCount = kWindowSamples, kCircle = 2 * kCount;

double mean_of(const double* x, int count) { return std::accumulate(x, x + count, 0.0) / count; }

double spread_of(const double* x, int count) {
  const double mean = mean_of(x, count);
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += (x[i] - mean) * (x[i] - mean);
  return std::sqrt(sum / count);
}

double ratio_of_spreads(const double* a, const double* b, int count) {
  return spread_of(a, count) / (spread_of(b, count) + 1e-12);
}

// One colour of the features, with straight lines across its gaps. False if it is all gap.
bool bridge(const float* colour, Series& out) {
  int known = -1;
  for (int i = 0; i < kCount; ++i) {
    if (!std::isfinite(colour[3 * i])) continue;
    out[i] = std::max(colour[3 * i], 1e-3f);
    const double before = known < 0 ? out[i] : out[known];
    for (int k = known + 1; k < i; ++k)
      out[k] = before + (out[i] - before) * (k - known) / (i - known);
    known = i;
  }
  if (known >= 0) std::fill(out.begin() + known + 1, out.end(), out[known]);
  return known >= 0;
}

}  // namespace

// The band is 0.6 to 3.3 Hz, and falls to nothing at 0.45 and 3.8.
ClassicPulse::ClassicPulse(Mix mix, const Standard& standard)
    : PulseMethod({0, 3, 1, standard}), mix_(mix) {
  const double step = 2 * std::acos(-1.0) / kCircle;
  double cosines[kCircle];
  for (int i = 0; i < kCircle; ++i) cosines[i] = std::cos(step * i), taps_[i] = 0;
  for (int bin = 1; bin < kCount; ++bin) {
    const double hz = static_cast<double>(bin) * kSampleRate / kCircle;
    const double gain = std::clamp(std::min((hz - 0.45) / 0.15, (3.8 - hz) / 0.5), 0.0, 1.0);
    for (int i = 0; i < kCircle; ++i) taps_[i] += gain / kCount * cosines[bin * i % kCircle];
  }
}

// Cheeks, nose and lower forehead: an upright oval in the middle of the crop.
int ClassicPulse::push(const float* crop, bool usable, float* features) {
  double sums[3] = {};
  int pixels = 0;
  for (int i = 0; i < kCropPixels; ++i) {
    const float x = (i % kCropSide - 15.5f) / 10, y = (i / kCropSide - 15.5f) / 12;
    if (x * x + y * y >= 1) continue;
    for (int c = 0; c < 3; ++c) sums[c] += crop[3 * i + c];
    ++pixels;
  }
  for (int c = 0; c < 3; ++c) features[c] = usable ? static_cast<float>(sums[c] / pixels) : NAN;
  return 1;
}

void ClassicPulse::waves(const float* features, float* waves) {
  Series rgb[3], wave{};
  if (bridge(features, rgb[0]) && bridge(features + 1, rgb[1]) && bridge(features + 2, rgb[2]))
    wave = mix_ == Mix::kPos ? pos(rgb) : chrom(rgb);
  std::copy(wave.begin(), wave.end(), waves);
}

// The series is followed by its mirror image, which spares it a step at its ends.
Series ClassicPulse::in_band(const Series& x) const {
  Series out{};
  for (int i = 0; i < kCount; ++i) {
    for (int k = 0; k < kCount; ++k) out[i] += x[k] * (taps_[std::abs(i - k)] + taps_[i + k + 1]);
  }
  return out;
}

Series ClassicPulse::pos(const Series (&rgb)[3]) const {
  constexpr int kStretch = 24;  // 1.6 s
  Series sum{};
  for (int start = 0; start + kStretch <= kCount; ++start) {
    double means[3], first[kStretch], second[kStretch];
    for (int c = 0; c < 3; ++c) means[c] = mean_of(&rgb[c][start], kStretch);
    for (int i = 0; i < kStretch; ++i) {
      const auto level = [&](int c) { return rgb[c][start + i] / means[c]; };
      first[i] = level(1) - level(2), second[i] = level(1) + level(2) - 2 * level(0);
    }
    const double ratio = ratio_of_spreads(first, second, kStretch);
    // The paper's signal falls as the blood comes in.
    for (int i = 0; i < kStretch; ++i) sum[start + i] -= first[i] + ratio * second[i];
  }
  return in_band(sum);
}

Series ClassicPulse::chrom(const Series (&rgb)[3]) const {
  double means[3];
  for (int c = 0; c < 3; ++c) means[c] = mean_of(rgb[c].data(), kCount);
  Series x, y;
  for (int i = 0; i < kCount; ++i) {
    const auto change = [&](int c) { return rgb[c][i] / means[c] - 1; };
    x[i] = 3 * change(0) - 2 * change(1), y[i] = 1.5 * change(0) + change(1) - 1.5 * change(2);
  }
  x = in_band(x), y = in_band(y);
  const double ratio = ratio_of_spreads(x.data(), y.data(), kCount);
  for (int i = 0; i < kCount; ++i) x[i] -= ratio * y[i];
  return x;
}

}  // namespace pyphrm
