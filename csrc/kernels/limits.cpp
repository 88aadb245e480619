#include "kernels/limits.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {

void spend_flops(double flops, float* result) {
  constexpr int kChains = kRegisters * 3 / 4;
  const Floats factor = splat(*result), term = splat(1 - *result);
  Floats chains[kChains];
  for (int i = 0; i < kChains; ++i) chains[i] = splat(i + 2);
  for (auto left = static_cast<std::int64_t>(flops / (2 * kLanes * kChains)); left >= 0; --left) {
    PYPHRM_UNROLL(24)
    for (int i = 0; i < kChains; ++i) chains[i] = chains[i] * factor + term;
  }
  for (const Floats chain : chains) *result += sum_of(chain);
}

void read_floats(const float* data, std::size_t count, float* result) {
  // Several distant streams at once keep more reads in flight than one does.
  constexpr int kStreams = 4, kLine = 16;
  const std::size_t part = count / kStreams / kLine * kLine;
  Ints seen[kStreams] = {};
  for (std::size_t i = 0; i < part; i += kLine) {
    PYPHRM_UNROLL(4)
    for (int s = 0; s < kStreams; ++s) {
      for (int j = 0; j < kLine; j += kLanes) seen[s] |= load_as<Ints>(data + s * part + i + j);
    }
  }
  *result = sum_of(to_floats(seen[0] | seen[1] | seen[2] | seen[3]));
}

}  // namespace pyphrm::PYPHRM_ISA
