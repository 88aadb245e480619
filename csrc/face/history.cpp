#include "face/history.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace pyphrm {
namespace {

auto merit(const Reading& reading) {
  return std::tuple(reading.verdict == Verdict::kValid, !std::isnan(reading.bpm),
                    reading.probability);
}

}  // namespace

void History::add(const Window& window, const WindowWave& wave, const float* crop) {
  if (windows_.empty() || merit(window.reading) > merit(highlight_.window.reading)) {
    highlight_.window = window, highlight_.wave = wave;
    std::copy_n(crop, kCropValues, highlight_.crop);
  }
  blend(windows_.size() * kSampleRate, wave, window.person);
  windows_.push_back(window);
}

void History::add_tail(int samples, const WindowWave& wave) {
  blend((windows_.size() - 1) * kSampleRate + samples, wave, windows_.back().person);
}

// Each window fades in and out, so that its ends leave no step.
void History::blend(std::size_t start, const WindowWave& wave, int person) {
  blends_.resize(start + kWindowSamples);
  for (int i = 0; i < kWindowSamples; ++i) {
    if (std::isnan(wave[i])) continue;
    const float arch = (i + 0.5f) * (kWindowSamples - i - 0.5f), weight = arch * arch;
    Blend& blend = blends_[start + i];
    blend = {blend.sum + weight * wave[i], blend.weight + weight, person};
  }
}

std::vector<float> History::wave_of(int person) const {
  std::vector<float> wave;
  wave.reserve(blends_.size());
  for (const Blend& blend : blends_)
    wave.push_back(blend.weight > 0 && blend.person == person ? blend.sum / blend.weight : NAN);
  return wave;
}

}  // namespace pyphrm
