#include "kernels/beat_network.h"

#include "kernels/pairs.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;
// Four rows of this many vectors fill at most half of the registers, and at most a panel.
constexpr int kWide = kPanel / kLanes < kRegisters / 8 ? kPanel / kLanes : kRegisters / 8;
constexpr int kColumns = kWide * kLanes;

PYPHRM_INLINE void to_row(const float* values, float scale, CellRow& row) {
  const auto paired = [&](int cell) {
    return to_pairs(load(values + cell), load(values + cell + kQuarter), splat(scale));
  };
  Pairs products{};
  for (int j = 0; j < kQuarter; j += kLanes) {
    const Pairs first = paired(j), second = paired(j + 2 * kQuarter);
    store(row.halves[0] + j, first), store(row.halves[1] + j, second);
    products += multiply_pairs(first, second);
  }
  row.excess = 0;
  for (int i = 0; i < kLanes; ++i) row.excess += products[i];
}

// kWide vectors of columns from `column` on, for kRows rows. `emit` gets a row, a vector's first
// column and its values.
template <int kRows, class Emit>
PYPHRM_INLINE void multiply(const GateMatrix& matrix, int column, const CellRow* rows, Emit emit) {
  Pairs sums[kRows][kWide];
  for (int r = 0; r < kRows; ++r) {
    for (int v = 0; v < kWide; ++v) {
      sums[r][v] = -rows[r].excess - load_as<Pairs>(matrix.excess + column + v * kLanes);
    }
  }
  const auto& panel = matrix.weight[column / kPanel];
  const int skip = kColumns < kPanel ? column % kPanel : 0;
  PYPHRM_UNROLL(16)
  for (int j = 0; j < kQuarter; ++j) {
    Words first[kWide], second[kWide];
    for (int v = 0; v < kWide; ++v) {
      first[v] = load_as<Words>(panel[j][0][skip + v * kLanes]);
      second[v] = load_as<Words>(panel[j][1][skip + v * kLanes]);
    }
    PYPHRM_UNROLL(4)
    for (int r = 0; r < kRows; ++r) {
      const Words x = (Words)(rows[r].halves[0][j] + Pairs{}),
                  y = (Words)(rows[r].halves[1][j] + Pairs{});
      PYPHRM_UNROLL(4)
      for (int v = 0; v < kWide; ++v) {
        sums[r][v] =
            pinned(sums[r][v] + multiply_pairs((Pairs)(x + second[v]), (Pairs)(y + first[v])));
      }
    }
  }
  PYPHRM_UNROLL(4)
  for (int r = 0; r < kRows; ++r) {
    PYPHRM_UNROLL(4)
    for (int v = 0; v < kWide; ++v) {
      const int at = column + v * kLanes;
      emit(r, at, to_floats((Ints)sums[r][v]) * load(matrix.scale + at));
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
  to_row(hidden, kUnit, scratch.hidden_rows[slice]);
  return sum_of(logit) + weights.dense_bias;
}

// The frames under kBlockSteps steps of one slice from `first` on, as each tile's kPoints: weighted
// by the coefficients of the polynomial that is zero at every finite point but one.
void frames_to_points(const float* scalogram, int steps, int first, int slice,
                      BeatScratch& scratch) {
  const int start = first - kBeatTaps / 2;
  __builtin_memset(scratch.frames, 0, sizeof scratch.frames);
  for (int t = max(start, 0); t < min(start + kBlockSteps + kBeatTaps - 1, steps); ++t) {
    __builtin_memcpy(scratch.frames[t - start], scalogram + Index{t} * kBeatScales,
                     kBeatScales * sizeof(float));
  }
  for (int tile = 0; tile < kTiles; ++tile) {
    for (int i = 0; i < kPaddedScales; i += kLanes) {
      Floats d[kPoints];
      for (int t = 0; t < kPoints; ++t) d[t] = load(scratch.frames[tile * kTileSteps + t] + i);
      const auto put = [&](int point, Floats x) {
        store(scratch.points[point][slice][tile] + i, x);
      };
      put(0, d[6] - d[0] + 5.25f * (d[2] - d[4]));
      put(7, d[7] - d[1] + 5.25f * (d[3] - d[5]));
      PYPHRM_UNROLL(3)
      for (int r = 0; r < 3; ++r) {
        // The squares of the roots add up to 5.25, and their product is 1.
        const float square = kRoots[r] * kRoots[r], sum = 5.25f - square, product = 1 / square;
        const Floats even = d[6] - sum * d[4] + product * d[2];
        const Floats odd = kRoots[r] * (d[5] - sum * d[3] + product * d[1]);
        put(2 * r + 1, even + odd), put(2 * r + 2, even - odd);
      }
    }
  }
}

// The convolution and its ReLU, for kColumns filters from `filter` on.
void convolve(const BeatWeights& weights, int filter, int count, BeatScratch& scratch) {
  Floats products[kSlicesAtOnce][kTiles][kWide][kPoints];
  for (int point = 0; point < kPoints; ++point) {
    for (int slice = 0; slice < count; ++slice) {
      Floats sums[kTiles][kWide] = {};
      PYPHRM_UNROLL(4)
      for (int i = 0; i < kBeatScales; ++i) {
        const float* taps = weights.conv[filter / kPanel][point][i] + filter % kPanel;
        Floats w[kWide];
        for (int v = 0; v < kWide; ++v) w[v] = load(taps + v * kLanes);
        for (int tile = 0; tile < kTiles; ++tile) {
          for (int v = 0; v < kWide; ++v)
            sums[tile][v] += scratch.points[point][slice][tile][i] * w[v];
        }
      }
      for (int tile = 0; tile < kTiles; ++tile) {
        for (int v = 0; v < kWide; ++v) products[slice][tile][v][point] = sums[tile][v];
      }
    }
  }
  for (int slice = 0; slice < count; ++slice) {
    for (int i = 0; i < kTiles * kWide; ++i) {
      const int tile = i / kWide, column = filter + i % kWide * kLanes;
      const Floats* at = products[slice][tile][i % kWide];
      const Floats bias = load(weights.conv_bias + column);
      Floats steps[kTileSteps] = {bias + at[0], bias, bias, bias + at[7]};
      PYPHRM_UNROLL(3)
      for (int r = 0; r < 3; ++r) {
        const Floats even = at[2 * r + 1] + at[2 * r + 2], odd = at[2 * r + 1] - at[2 * r + 2];
        const float root = kRoots[r];
        steps[0] += even, steps[1] += root * odd;
        steps[2] += root * root * even, steps[3] += root * root * root * odd;
      }
      for (int t = 0; t < kTileSteps; ++t) {
        store(scratch.features[slice][tile * kTileSteps + t] + column, max(Floats{}, steps[t]));
      }
    }
  }
}

// The encoder's gates before its recurrence, for kBlockSteps steps from `first` on. The slices
// take turns innermost, so that each weight is fetched once for all of them.
void prepare(const BeatWeights& weights, const BeatSlices& slices, int first,
             BeatScratch& scratch) {
  const int count = slices.count, steps = slices.steps;
  for (int s = 0; s < count; ++s) {
    frames_to_points(slices.scalograms + Index{s} * steps * kBeatScales, steps, first, s, scratch);
  }
  for (int k = 0; k < kCells; k += kColumns) convolve(weights, k, count, scratch);

  float peaks[kSlicesAtOnce][kBlockSteps];
  for (int s = 0; s < count; ++s) {
    for (int t = 0; t < kBlockSteps; ++t) {
      Floats peak = splat(1e-20f);
      for (int j = 0; j < kCells; j += kLanes) peak = max(peak, load(scratch.features[s][t] + j));
      peaks[s][t] = max_of(peak);
      to_row(scratch.features[s][t], kUnit / peaks[s][t], scratch.feature_rows[s][t]);
    }
  }
  for (int k = 0; k < kGates; k += kColumns) {
    for (int s = 0; s < count; ++s) {
      for (int t = 0; t < min(kBlockSteps, steps - first); t += 4) {
        multiply<4>(weights.encoder_input, k, scratch.feature_rows[s] + t,
                    [&](int r, int column, Floats sum) {
                      store(scratch.gates[t + r][s] + column,
                            sum * peaks[s][t + r] + load(weights.encoder_bias + column));
                    });
      }
    }
  }
}

// Adds the last step's hidden values, through `matrix`, to `gates`.
template <int kRows>
void recur(const GateMatrix& matrix, int step, const CellRow* hidden, GateRow* gates) {
  for (int k = 0; k < kGates; k += kColumns) {
    // Each step starts with the panels that the one before left in the nearest cache.
    multiply<kRows>(matrix, step % 2 ? kGates - kColumns - k : k, hidden,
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
  __builtin_memset(scratch.hidden_rows, 0, sizeof scratch.hidden_rows);

  // The encoder's guesses wait in the result until the decoder replaces them.
  for (int t = 0; t < steps; ++t) {
    if (t % kBlockSteps == 0) prepare(weights, slices, t, scratch);
    auto& gates = scratch.gates[t % kBlockSteps];
    kRecur[count - 1](weights.encoder_recurrent, t, scratch.hidden_rows, gates);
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
    kRecur[count - 1](weights.decoder_recurrent, t, scratch.hidden_rows, gates);
    for (int s = 0; s < count; ++s) {
      at(s, t) = 1 / (1 + decay<1>(splat(update(weights, gates[s], s, scratch)))[0]);
    }
  }
}

}  // namespace pyphrm::PYPHRM_ISA
