// All that is kept of a whole recording: under 1 kB for each second.
#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "face/window.h"

namespace pyphrm {

class History {
 public:
  // The window that a plot shows best.
  struct Highlight {
    Window window;
    WindowWave wave;
    float crop[kCropValues];
  };

  // Windows come a second apart from time 0.
  void add(const Window& window, const WindowWave& wave, const float* crop);
  // The wave of 8 s that end `samples` after the last window does.
  void add_tail(int samples, const WindowWave& wave);

  const std::deque<Window>& windows() const { return windows_; }
  const Highlight& highlight() const { return highlight_; }
  // At kSampleRate from time 0: NaN where it was not measured, or is somebody else's.
  std::vector<float> wave_of(int person) const;

 private:
  struct Blend {
    float sum = 0, weight = 0;
    int person = 0;
  };

  void blend(std::size_t start, const WindowWave& wave, int person);

  std::deque<Window> windows_;
  std::deque<Blend> blends_;
  Highlight highlight_{};
};

}  // namespace pyphrm
