#include "kernels/network_input.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {

void relative_change(const float* earlier, const float* later, float* change, float* spread) {
  constexpr float kDarkLevels = 8;
  Floats roots{};
  for (int i = 0; i < kCropValues; i += kLanes) {
    const Floats a = load(earlier + i), b = load(later + i);
    const Floats relative = (b - a) / (abs(a + b) + kDarkLevels);
    store(change + i, relative);
    roots += sqrt(abs(relative));
  }
  const float root = sum_of(roots) / kCropValues;
  *spread = root * root;
}

void squash_change(float* change, float scale) {
  for (int i = 0; i < kCropValues; i += 3) {
    const float r = change[i] * scale, g = change[i + 1] * scale, b = change[i + 2] * scale;
    const float shrink = 1 / __builtin_sqrtf(1 + (r * r + g * g + b * b) * (1.0f / 12));
    change[i] = r * shrink;
    change[i + 1] = g * shrink;
    change[i + 2] = b * shrink;
  }
}

}  // namespace pyphrm::PYPHRM_ISA
