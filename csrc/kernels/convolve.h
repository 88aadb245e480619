// The convolution that both networks run, on kBatch moments at once: one in each lane.
#pragma once

#include "kernels/simd.h"
#include "kernels/temporal_shift.h"

namespace pyphrm::PYPHRM_ISA {

using Index = std::ptrdiff_t;
constexpr int kVectors = kBatch / kLanes;
// As many filters at once as leave registers for the inputs.
constexpr int kMostFilters = kRegisters / 2 / kVectors;

// The taps of one output that fall inside the input: `rows` runs of `run` adjacent values.
struct Patch {
  const float* in;
  Index in_pitch, first_tap, tap_pitch, run;
  int rows;
};

struct Filters {
  const float* weight;  // [group of filters][tap][kFilterGroup]
  const float* bias;
  Index taps;
};

// kFilters filters from `filter` on, then ReLU. Lanes that are not `live` give zero.
// kRun is `patch.run` where that is short and known, so that its loop can vanish.
template <int kFilters, int kRun = 0>
PYPHRM_INLINE void convolve(const Filters& filters, const Patch& patch, int filter,
                            const Ints (&live)[kVectors], float* out) {
  const Index group = filters.taps * kFilterGroup;
  const float* weight = filters.weight + filter / kFilterGroup * group + filter % kFilterGroup +
                        patch.first_tap * kFilterGroup;
  Floats sums[kFilters][kVectors];
#pragma GCC unroll 16
  for (int k = 0; k < kFilters; ++k) {
    for (int v = 0; v < kVectors; ++v) sums[k][v] = splat(filters.bias[filter + k]);
  }
  for (int r = 0; r < patch.rows; ++r) {
    const float* in = patch.in + r * patch.in_pitch;
    const float* w = weight + r * patch.tap_pitch * kFilterGroup;
    const auto step = [&](const float* in, const float* w) __attribute__((always_inline)) {
      Floats x[kVectors];
      for (int v = 0; v < kVectors; ++v) x[v] = load(in + v * kLanes);
#pragma GCC unroll 16
      for (int k = 0; k < kFilters; ++k) {
        const Floats tap = splat(w[k / kFilterGroup * group + k % kFilterGroup]);
        for (int v = 0; v < kVectors; ++v) sums[k][v] += tap * x[v];
      }
    };
    if constexpr (kRun > 0) {
#pragma GCC unroll 12
      for (int i = 0; i < kRun; ++i) step(in + i * kBatch, w + i * kFilterGroup);
    } else {
      const float* end = in + patch.run * kBatch;
#pragma GCC unroll 4
      for (; in < end; in += kBatch, w += kFilterGroup) step(in, w);
    }
  }
#pragma GCC unroll 16
  for (int k = 0; k < kFilters; ++k) {
    for (int v = 0; v < kVectors; ++v) {
      store(out + (filter + k) * kBatch + v * kLanes, (Ints)max(Floats{}, sums[k][v]) & live[v]);
    }
  }
}

}  // namespace pyphrm::PYPHRM_ISA
