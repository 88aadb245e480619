#include "kernels/rows.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

constexpr int kVectors = kRowStep / kLanes;
constexpr int kFewOutputs = kRegisters / kVectors < 8 ? 2 : 4;
// Eight running sums keep the multipliers busy.
constexpr int kManyOutputs = kVectors == 1 ? 8 : kFewOutputs;
constexpr std::int32_t kPlaces[kRowStep] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

template <bool kResidual, int kOutputs>
void convolve(const RowLayer layer, const RowPass pass) {
  for (int at = 0; at < pass.length; at += kRowStep) {
    Ints live[kVectors];
    for (int v = 0; v < kVectors; ++v)
      live[v] = load_as<Ints>(kPlaces + v * kLanes) < pass.length - at;
    for (int first = 0; first < layer.outputs; first += kOutputs) {
      Floats sums[kOutputs][kVectors];
      PYPHRM_UNROLL(8)
      for (int k = 0; k < kOutputs; ++k) {
        for (int v = 0; v < kVectors; ++v) {
          sums[k][v] = splat(layer.bias ? layer.bias[first + k] : 0);
          if (kResidual) sums[k][v] += load(pass.in + (first + k) * pass.pitch + at + v * kLanes);
        }
      }
      const float* weight = layer.weight + first;
      for (int tap = 0; tap < layer.taps; ++tap) {
        const float* in = pass.in + at + (tap - layer.taps / 2) * layer.dilation;
        for (int i = 0; i < layer.inputs; ++i, in += pass.pitch, weight += layer.outputs) {
          PYPHRM_UNROLL(4)
          for (int v = 0; v < kVectors; ++v) {
            const Floats x =
                kResidual ? max(Floats{}, load(in + v * kLanes)) : load(in + v * kLanes);
            PYPHRM_UNROLL(8)
            for (int k = 0; k < kOutputs; ++k) sums[k][v] += weight[k] * x;
          }
        }
      }
      PYPHRM_UNROLL(8)
      for (int k = 0; k < kOutputs; ++k) {
        for (int v = 0; v < kVectors; ++v)
          store(pass.out + (first + k) * pass.pitch + at + v * kLanes, (Ints)sums[k][v] & live[v]);
      }
    }
  }
}

}  // namespace

void convolve_rows(const RowLayer& layer, const RowPass& pass) {
  if (layer.outputs % kManyOutputs == 0) {
    (pass.residual ? convolve<true, kManyOutputs> : convolve<false, kManyOutputs>)(layer, pass);
  } else {
    (pass.residual ? convolve<true, kFewOutputs> : convolve<false, kFewOutputs>)(layer, pass);
  }
}

}  // namespace pyphrm::PYPHRM_ISA
