// What the engine knows of 8 s.
#pragma once

#include <array>
#include <optional>

#include "face/reading.h"

namespace pyphrm {

struct Window {
  double start_s = 0;  // from the first frame
  Reading reading{};
  int person = 0;  // at its end
  // In the frame as it was given: where the window last saw that person's face, and where the
  // engine first did.
  std::optional<Box> box, first_box;
};

// The mean of the members' waves over a window: systole upward, NaN where it was not measured.
using WindowWave = std::array<float, kWindowSamples>;

}  // namespace pyphrm
