#include "kernels/beat_network.h"

#include "kernels/convolve.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Pairs = std::uint32_t __attribute__((vector_size(4 * kLanes)));  // two 16-bit values a lane
using Row = std::uint32_t[kCells / 2];
constexpr int kPanelVectors = kPanel / kLanes, kPanels = kGates / kPanel;
// Adding this rounds a small float to a whole number, and leaves it in the low bits.
constexpr float kRounder = 12582912.0f;

// In each lane, the sum of the two signed products.
PYPHRM_INLINE Pairs multiply_pairs(Pairs a, Pairs b) {
#if defined(__AVX512BW__)
  return (Pairs)_mm512_madd_epi16((__m512i)a, (__m512i)b);
#elif PYPHRM_LANES == 8
  return (Pairs)_mm256_madd_epi16((__m256i)a, (__m256i)b);
#elif PYPHRM_LANES == 4 && defined(__x86_64__)
  return (Pairs)_mm_madd_epi16((__m128i)a, (__m128i)b);
#elif defined(__aarch64__)
  const int16x8_t x = (int16x8_t)a, y = (int16x8_t)b;
  return (Pairs)vpaddq_s32(vmull_s16(vget_low_s16(x), vget_low_s16(y)), vmull_high_s16(x, y));
#else
  return (Pairs)(((Ints)(a << 16) >> 16) * ((Ints)(b << 16) >> 16)) +
         (Pairs)(((Ints)a >> 16) * ((Ints)b >> 16));
#endif
}

PYPHRM_INLINE void to_pairs(const float* values, float scale, Row& words) {
  for (int j = 0; j < kCells / 2; j += kLanes) {
    const Pairs low = (Pairs)(load(values + j) * scale + kRounder);
    const Pairs high = (Pairs)(load(values + kCells / 2 + j) * scale + kRounder);
    store(words + j, (low & 0xffff) | high << 16);
  }
}

// One panel's columns for kRows rows. `emit` gets the row, the first column and their values.
template <int kRows, class Emit>
PYPHRM_INLINE void multiply(const GateMatrix& matrix, int panel, const Row* rows, Emit emit) {
  Pairs sums[kRows][kPanelVectors] = {};
#pragma GCC unroll 4
  for (int j = 0; j < kCells / 2; ++j) {
    Pairs weights[kPanelVectors];
    for (int v = 0; v < kPanelVectors; ++v) {
      weights[v] = load_as<Pairs>(matrix.weight[panel][j] + v * kLanes);
    }
#pragma GCC unroll 4
    for (int r = 0; r < kRows; ++r) {
      const Pairs x = rows[r][j] + Pairs{};
#pragma GCC unroll 4
      for (int v = 0; v < kPanelVectors; ++v) sums[r][v] += multiply_pairs(weights[v], x);
    }
  }
#pragma GCC unroll 4
  for (int r = 0; r < kRows; ++r) {
#pragma GCC unroll 4
    for (int v = 0; v < kPanelVectors; ++v) {
      const int column = panel * kPanel + v * kLanes;
      emit(r, column, to_floats((Ints)sums[r][v]) * load(matrix.scale + column));
    }
  }
}

// e^(-kRate x), within 6e-5 of the value: finer than the 16-bit activations.
template <int kRate>
PYPHRM_INLINE Floats decay(Floats x) {
  const Floats power = min(max(x * (-1.44269504f * kRate), splat(-30.0f)), splat(30.0f));
  const Floats whole = power + kRounder, r = power - (whole - kRounder);
  const Floats series = (((r * 0.00961813f + 0.05550411f) * r + 0.24022651f) * r + 0.69314718f) * r;
  return (Floats)((Pairs)(series + 1.0f) + ((Pairs)whole << 23));
}

// sigmoid(gate) * tanh(x), with one division.
PYPHRM_INLINE Floats gated(Floats gate, Floats x) {
  const Floats e = decay<2>(x);
  return (1.0f - e) / ((1.0f + e) * (1.0f + decay<1>(gate)));
}

// Moves one slice's cells on by a step, and gives the dense layer's logit.
float update(const BeatWeights& weights, const float* gates, int slice, BeatScratch& scratch) {
  float *memory = scratch.memory[slice], *hidden = scratch.hidden[slice];
  for (int j = 0; j < kCells; j += kLanes) {
    const Floats kept = load(memory + j) / (1.0f + decay<1>(load(gates + kCells + j)));
    store(memory + j, kept + gated(load(gates + j), load(gates + 2 * kCells + j)));
  }
  Floats logit{};
  for (int j = 0; j < kCells; j += kLanes) {
    const Floats value = gated(load(gates + 3 * kCells + j), load(memory + j));
    store(hidden + j, value);
    logit += value * load(weights.dense + j);
  }
  to_pairs(hidden, kUnit, scratch.hidden_words[slice]);
  return sum_of(logit) + weights.dense_bias;
}

// The encoder's gates before its recurrence, for kBatch steps of one slice from `first` on.
void prepare(const BeatWeights& weights, const float* scalogram, int steps, int first, int slice,
             BeatScratch& scratch) {
  constexpr Index kFrameBytes = kBeatScales * sizeof(float);
  const int start = first - kBeatTaps / 2, from = max(start, 0);
  const int to = min(start + kBatch + kBeatTaps - 1, steps);
  __builtin_memset(scratch.frames, 0, sizeof scratch.frames);
  __builtin_memcpy(scratch.frames + (from - start) * kBeatScales,
                   scalogram + Index{from} * kBeatScales, (to - from) * kFrameBytes);
  // A step's taps are adjacent frames, so they are one run of values.
  constexpr int kRun = kBeatTaps * kBeatScales;
  for (int i = 0; i < kRun; i += kLanes) {
    const int tap = min(i, kRun - kLanes);
    for (int lane = 0; lane < kBatch; lane += kLanes) {
      Floats tile[kLanes];
      for (int t = 0; t < kLanes; ++t)
        tile[t] = load(scratch.frames + (lane + t) * kBeatScales + tap);
      transpose(tile);
      for (int k = 0; k < kLanes; ++k) store(scratch.patch[tap + k] + lane, tile[k]);
    }
  }
  Ints live[kVectors];
  for (Ints& lanes : live) lanes = Ints{} - 1;
  const Filters filters{weights.conv[0][0], weights.conv_bias, kRun};
  const Patch patch{scratch.patch[0], 0, 0, 0, kRun, 1};
  for (int k = 0; k < kCells; k += kMostFilters) {
    convolve<kMostFilters>(filters, patch, k, live, scratch.filtered[0]);
  }
  batch_to_frames(scratch.filtered[0], 0, kBatch, kCells, scratch.features[0]);

  float peaks[kBatch];
  for (int t = 0; t < kBatch; ++t) {
    Floats peak = splat(1e-20f);
    for (int j = 0; j < kCells; j += kLanes) peak = max(peak, load(scratch.features[t] + j));
    peaks[t] = max_of(peak);
    to_pairs(scratch.features[t], kUnit / peaks[t], scratch.feature_words[t]);
  }
  constexpr int kRows = kRegisters / 2 / kPanelVectors < 4 ? 2 : 4;
  for (int panel = 0; panel < kPanels; ++panel) {
    for (int t = 0; t < kBatch; t += kRows) {
      multiply<kRows>(weights.encoder_input, panel, scratch.feature_words + t,
                      [&](int r, int column, Floats sum) {
                        store(scratch.gates[t + r][slice] + column,
                              sum * peaks[t + r] + load(weights.encoder_bias + column));
                      });
    }
  }
}

// Adds the last step's hidden values, through `matrix`, to `gates`.
template <int kRows>
void recur(const GateMatrix& matrix, int step, const Row* hidden, float (*gates)[kGates]) {
  for (int i = 0; i < kPanels; ++i) {
    // Each step starts with the panels that the one before left in the nearest cache.
    multiply<kRows>(matrix, step % 2 ? kPanels - 1 - i : i, hidden,
                    [gates](int r, int column, Floats sum) {
                      store(gates[r] + column, sum + load(gates[r] + column));
                    });
  }
}

}  // namespace

void beat_network(const BeatWeights& weights, const BeatSlices& slices, BeatScratch& scratch) {
  constexpr decltype(&recur<1>) kRecur[kSlicesAtOnce]{recur<1>, recur<2>, recur<3>, recur<4>};
  const int count = slices.count, steps = slices.steps;
  const auto at = [&](int slice, int step) -> float& {
    return slices.probabilities[Index{slice} * steps + step];
  };
  __builtin_memset(scratch.memory, 0, sizeof scratch.memory);
  __builtin_memset(scratch.hidden_words, 0, sizeof scratch.hidden_words);

  // The encoder's guesses wait in the result until the decoder replaces them.
  for (int t = 0; t < steps; ++t) {
    for (int s = 0; s < count && t % kBatch == 0; ++s) {
      prepare(weights, slices.scalograms + Index{s} * steps * kBeatScales, steps, t, s, scratch);
    }
    auto& gates = scratch.gates[t % kBatch];
    kRecur[count - 1](weights.encoder_recurrent, t, scratch.hidden_words, gates);
    for (int s = 0; s < count; ++s) at(s, t) = update(weights, gates[s], s, scratch);
  }
  for (int t = steps - 1; t >= 0; --t) {
    auto& gates = scratch.gates[0];
    for (int s = 0; s < count; ++s) {
      const float guess = at(s, t);
      for (int j = 0; j < kGates; j += kLanes) {
        store(gates[s] + j,
              guess * load(weights.decoder_input + j) + load(weights.decoder_bias + j));
      }
    }
    kRecur[count - 1](weights.decoder_recurrent, t, scratch.hidden_words, gates);
    for (int s = 0; s < count; ++s) {
      at(s, t) = 1 / (1 + decay<1>(splat(update(weights, gates[s], s, scratch)))[0]);
    }
  }
}

}  // namespace pyphrm::PYPHRM_ISA
