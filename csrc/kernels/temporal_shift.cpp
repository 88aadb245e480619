#include "kernels/temporal_shift.h"

#include "kernels/pairs.h"
#include "kernels/shift_pairs.h"
#include "kernels/shift_tile.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;
constexpr int kVectors = kBatch / kLanes;

// As many filters at once as leave registers for the inputs.
constexpr int kMostFilters = kRegisters / 2 / kVectors;

// The terms of one sum for every filter: `rows` runs of `run` adjacent values, and their weights.
struct Patch {
  const float *in, *weight;
  Index in_pitch, weight_pitch, group_pitch;  // in floats
  Index run;
  int rows;
};

// The running sums of kFilters filters.
template <int kFilters>
struct Sums {
  // `start` and `emit` get a filter and a vector's number.
  template <class Start>
  PYPHRM_LAMBDA Sums(int first, Index group_pitch, Start start) : first(first), group(group_pitch) {
    PYPHRM_UNROLL(16)
    for (int k = 0; k < kFilters; ++k) {
      for (int v = 0; v < kVectors; ++v) sums[k][v] = start(this->first + k, v);
    }
  }

  PYPHRM_LAMBDA void add(const Floats (&x)[kVectors], const float* weight) {
    PYPHRM_UNROLL(16)
    for (int k = 0; k < kFilters; ++k) {
      const Floats tap = splat(weight[k / kFilterGroup * group + k % kFilterGroup]);
      for (int v = 0; v < kVectors; ++v) sums[k][v] += tap * x[v];
    }
  }

  // Each run is kSteps long if kExact, else a multiple of that.
  template <int kSteps, bool kExact>
  PYPHRM_LAMBDA void add(const Patch& patch) {
    const float* weight = patch.weight + first / kFilterGroup * group;
    if (kFilters < kFilterGroup) weight += first % kFilterGroup;
    PYPHRM_UNROLL(1)
    for (int r = 0; r < patch.rows; ++r) {
      const float *in = patch.in + r * patch.in_pitch, *w = weight + r * patch.weight_pitch;
      const float* end = in + patch.run * kBatch;
      do {
        PYPHRM_UNROLL(9)
        for (int i = 0; i < kSteps; ++i, in += kBatch, w += kFilterGroup) {
          Floats x[kVectors];
          for (int v = 0; v < kVectors; ++v) x[v] = load(in + v * kLanes);
          add(x, w);
        }
      } while (!kExact && in < end);
    }
  }

  template <class Emit>
  PYPHRM_LAMBDA void finish(Emit emit) {
    PYPHRM_UNROLL(16)
    for (int k = 0; k < kFilters; ++k) {
      for (int v = 0; v < kVectors; ++v) emit(first + k, v, sums[k][v]);
    }
  }

  const Index first, group;
  Floats sums[kFilters][kVectors];
};

template <int kSteps, bool kExact, int kFilters = kMostFilters, class Start, class Emit>
PYPHRM_INLINE void sum_patch(const Patch& patch, int first, int end, Start start, Emit emit) {
  for (; first + kFilters <= end; first += kFilters) {
    Sums<kFilters> sums(first, patch.group_pitch, start);
    sums.template add<kSteps, kExact>(patch);
    sums.finish(emit);
  }
  if constexpr (kFilters > kFilterGroup) {
    sum_patch<kSteps, kExact, kFilterGroup>(patch, first, end, start, emit);
  }
}

PYPHRM_INLINE auto from_bias(const float* bias) {
  return [bias](Index k, int) PYPHRM_LAMBDA { return splat(bias[k]); };
}

PYPHRM_INLINE auto rectify_into(float* out) {
  return [out](Index k, int v, Floats sum)
             PYPHRM_LAMBDA { store(out + k * kBatch + v * kLanes, max(Floats{}, sum)); };
}

// One group of filters has too few sums to keep the multipliers busy where a vector is a whole
// batch. So kAbreast pixels, `step` apart in the input, share each weight.
constexpr int kAbreast = kVectors == 1 ? 4 : 1;

PYPHRM_INLINE void sum_abreast(const Patch& patch, Index step, const float* bias, float* out) {
  Floats sums[kAbreast][kFilterGroup];
  PYPHRM_UNROLL(16)
  for (int i = 0; i < kAbreast * kFilterGroup; ++i)
    sums[i / kFilterGroup][i % kFilterGroup] = splat(bias[i % kFilterGroup]);
  for (int r = 0; r < patch.rows; ++r) {
    const float *in = patch.in + r * patch.in_pitch, *w = patch.weight + r * patch.weight_pitch;
    PYPHRM_UNROLL(3)
    for (Index i = 0; i < patch.run; ++i, in += kBatch, w += kFilterGroup) {
      PYPHRM_UNROLL(4)
      for (int p = 0; p < kAbreast; ++p) {
        const Floats x = held(load(in + p * step));
        PYPHRM_UNROLL(4)
        for (int k = 0; k < kFilterGroup; ++k) sums[p][k] += w[k] * x;
      }
    }
  }
  PYPHRM_UNROLL(16)
  for (int i = 0; i < kAbreast * kFilterGroup; ++i)
    store(out + i * kBatch, max(Floats{}, sums[i / kFilterGroup][i % kFilterGroup]));
}

void convolve_row(const ShiftLayer& given, const float* in, int y, float* out) {
  const ShiftLayer layer = given;  // a copy cannot alias `out`
  const int top = y * layer.stride - 1, padded = padded_filters(layer);
  const int first_row = max(-top, 0), end_row = min(layer.height - top, 3);
  const Index channels = layer.channels, tap = channels * kFilterGroup;
  for (int x = 0; x < layer.out_width; ++x, out += Index{padded} * kBatch) {
    const int left = x * layer.stride - 1;
    const int first = max(-left, 0), end = min(layer.width - left, 3);
    const Patch patch{
        in + (Index{top + first_row} * layer.width + left + first) * channels * kBatch,
        layer.weight + (3 * first_row + first) * tap,
        layer.width * channels * kBatch,
        3 * tap,
        9 * tap,
        (end - first) * channels,
        end_row - first_row};
    const int edge = first_row * kTopEdge + (end_row < 3) * kBottomEdge + first * kLeftEdge +
                     (end < 3) * kRightEdge;
    const float* bias = layer.bias + edge * layer.edge_pitch;
    const auto start = from_bias(bias);
    if (kAbreast > 1 && padded == kFilterGroup && left >= 0 &&
        left + (kAbreast - 1) * layer.stride + 3 <= layer.width) {
      sum_abreast(patch, layer.stride * channels * kBatch, bias, out);
      x += kAbreast - 1, out += (kAbreast - 1) * kFilterGroup * kBatch;
    } else if (patch.run == 9) {  // the first two layers, away from the sides
      sum_patch<9, true>(patch, 0, padded, start, rectify_into(out));
    } else if (patch.run % 4 == 0) {
      sum_patch<4, false>(patch, 0, padded, start, rectify_into(out));
    } else {
      sum_patch<1, false>(patch, 0, padded, start, rectify_into(out));
    }
  }
}

// The 5×5 pixels under 2×2 outputs. Along an axis, part 0 is the first output's own two taps, part
// 1 the second's, and kShared the one between them.
struct Tile {
  const float* pixels[5][5];
  const float* weight;
  float* terms;
  Index channels;
  int filters;
};
constexpr int kShared = 2;

// The sums of one part of a tile, kRows × kColumns taps. The first filters take each difference as
// they go, which hides its loads behind their arithmetic, and leave it in `terms` for the rest.
template <int kRows, int kColumns, class Start, class Emit>
PYPHRM_INLINE void sum_part(const Tile& tile, int down, int across, Start start, Emit emit) {
  const Index channels = tile.channels;
  const Index pixel = channels * kBatch, tap = channels * kFilterGroup;
  const float* weight =
      tile.weight + (4 * (kRows == 1 ? 3 : down) + (kColumns == 1 ? 3 : across)) * tap;
  Sums<kMostFilters> sums(0, 16 * tap, start);
  PYPHRM_UNROLL(4)
  for (int i = 0; i < kRows * kColumns; ++i) {
    // The outer row or column of the tile has the middle one taken from it.
    const bool outer_row = kRows == 2 && i < kColumns, outer_column = kColumns == 2 && i % 2 == 0;
    const int row = kRows == 1 ? 0 : down ^ !outer_row,
              column = kColumns == 1 ? 0 : across ^ !outer_column;
    const int y = kRows == 1 ? 2 : 3 * down + row, x = kColumns == 1 ? 2 : 3 * across + column;
    const float *own = tile.pixels[y][x], *beside = tile.pixels[y][2], *below = tile.pixels[2][x];
    const float *middle = tile.pixels[2][2], *w = weight + (4 * row + column) * tap;
    float* term = tile.terms + (kColumns * row + column) * pixel;
    PYPHRM_UNROLL(4)
    for (Index c = 0; c < channels; ++c) {
      Floats values[kVectors];
      for (int v = 0; v < kVectors; ++v) {
        const Index at = c * kBatch + v * kLanes;
        values[v] = load(own + at);
        if (outer_column) values[v] -= load(beside + at);
        if (outer_row)
          values[v] -= outer_column ? load(below + at) - load(middle + at) : load(below + at);
        store(term + at, values[v]);
      }
      sums.add(values, w + c * kFilterGroup);
    }
  }
  sums.finish(emit);
  const Patch patch{tile.terms,          weight, kColumns * pixel, 4 * tap, 16 * tap,
                    kColumns * channels, kRows};
  sum_patch<4 * kColumns, false>(patch, kMostFilters, tile.filters, start, emit);
}

// Output rows `y` and `y` + 1 of a tiled layer.
void convolve_tiles(const ShiftLayer& given, const float* in, int y, float* out) {
  const ShiftLayer layer = given;
  const int filters = padded_filters(layer);
  const Index pixel = Index{layer.channels} * kBatch, sums = Index{filters} * kBatch;
  float *shared = out + 2 * layer.out_width * sums, *zeros = shared + 5 * sums;
  __builtin_memset(zeros, 0, pixel * sizeof(float));
  Tile tile{{}, layer.weight, zeros + pixel, layer.channels, filters};
  // Sums 0 and 1 are shared within a row of outputs, 2 and 3 within a column, and 4 by all.
  const auto at = [=](int which, Index k, int v)
                      PYPHRM_LAMBDA { return shared + which * sums + k * kBatch + v * kLanes; };
  const auto into = [=](int which) PYPHRM_LAMBDA {
    return [=](Index k, int v, Floats sum) PYPHRM_LAMBDA { store(at(which, k, v), sum); };
  };
  for (int x = 0; x < layer.out_width; x += 2) {
    find_pixels(in, layer.width, pixel, y, x, zeros, tile.pixels);
    sum_part<1, 1>(tile, kShared, kShared, from_bias(layer.bias), into(4));
    PYPHRM_UNROLL(1)
    for (int i = 0; i < 2; ++i) {
      sum_part<2, 1>(tile, i, kShared, [](Index, int) { return Floats{}; }, into(i));
      sum_part<1, 2>(
          tile, kShared, i, [=](Index k, int v) { return load(at(4, k, v)); }, into(2 + i));
    }
    PYPHRM_UNROLL(1)
    for (int i = 0; i < 4; ++i) {
      const int down = i / 2, across = i % 2;
      sum_part<2, 2>(
          tile, down, across,
          [=](Index k, int v) { return load(at(down, k, v)) + load(at(2 + across, k, v)); },
          rectify_into(out + (down * Index{layer.out_width} + x + across) * sums));
    }
  }
}

// Channel `k` delayed by kDelay frames, with the gap filled from the last batch.
template <int kDelay>
PYPHRM_INLINE Floats delayed(const float* in, const float* carry, Index k, int v) {
  const Floats x = load(in + k * kBatch + v * kLanes - kDelay);
  return kDelay > 0 && v == 0 ? (lane_numbers() < kDelay ? load(carry + 2 * k + 2 - kDelay) : x)
                              : x;
}

// Carries the last two frames of channels `first` to `end` over to the next batch.
PYPHRM_INLINE void keep_last(const float* in, Index first, Index end, int count, float* carry) {
  if (count > 1) {
    PYPHRM_UNROLL(4)
    for (Index k = first; k < end; ++k) {
      __builtin_memcpy(carry + 2 * k, in + k * kBatch + count - 2, 2 * sizeof(float));
    }
  } else {
    for (Index k = first; k < end; ++k)
      carry[2 * k] = carry[2 * k + 1], carry[2 * k + 1] = in[k * kBatch];
  }
}

// Of a layer of four filters that is bare, or that writes pairs.
template <bool kPairs>
void shift_and_norm_four(const ShiftLayer layer, const float* in, int count, float* carry, float*,
                         float* out) {
  static_assert(kBareFilters == 4);
  constexpr Index kSize = (kPairs ? 2 : 3) * kBatch;
  for (int x = 0; x < layer.out_width; ++x, in += 4 * kBatch, carry += 2 * 4, out += kSize) {
    PYPHRM_UNROLL(4)
    for (int v = 0; v < kVectors; ++v) {
      Floats a = delayed<0>(in, carry, 0, v), b = delayed<2>(in, carry, 1, v);
      Floats c = delayed<1>(in, carry, 2, v), d = delayed<1>(in, carry, 3, v);
      const Floats mean = ((a + b) + (c + d)) * 0.25f;
      a -= mean, b -= mean, c -= mean, d -= mean;
      const Floats scale = (kPairs ? layer.pair_scale : 1.0f) /
                           sqrt(((a * a + b * b) + (c * c + d * d)) * 0.25f + layer.epsilon);
      float* to = out + v * kLanes;
      if (kPairs) {
        store(to, to_pairs(a, b, scale)), store(to + kBatch, to_pairs(c, d, scale));
      } else {
        store(to, a * scale), store(to + kBatch, b * scale), store(to + 2 * kBatch, c * scale);
      }
    }
    keep_last(in, 1, 4, count, carry);
  }
}

// kFilters is the number of filters where it is worth knowing at compile time, else 0.
template <int kFilters, bool kPairs>
void shift_and_norm_row(const ShiftLayer layer, const float* in, int count, float* carry,
                        float* spare, float* out) {
  const Index filters = kFilters ? kFilters : layer.filters, quarter = filters / 4;
  const Index size = filters * kBatch, pitch = Index{padded_filters(layer)} * kBatch;
  const float share = 1.0f / filters;
  // Each pixel is scaled one turn late, so that nothing waits for its root and its division.
  Floats mean[kVectors] = {}, scale[kVectors] = {};
  const auto apply = [&](int x) PYPHRM_LAMBDA {
    const float* pixel = spare + x % 2 * size;
    const auto centred = [&](Index k, int v) PYPHRM_LAMBDA {
      return mean[v] - load(pixel + k * kBatch + v * kLanes);
    };
    PYPHRM_UNROLL(4)
    for (Index k = 0; k < filters; k += 1 + kPairs, out += kBatch) {
      const float gain = layer.gain[k], offset = layer.offset[k];
      for (int v = 0; v < kVectors; ++v) {
        if (kPairs) {
          store(out + v * kLanes, to_pairs(centred(k, v), centred(k + 1, v), scale[v]));
        } else {
          store(out + v * kLanes, centred(k, v) * scale[v] * gain + offset);
        }
      }
    }
  };
  for (int x = 0; x < layer.out_width; ++x, in += pitch, carry += 2 * filters) {
    float* shifted = spare + x % 2 * size;
    const auto put = [&](Index k, int v, Floats value) PYPHRM_LAMBDA {
      store(shifted + k * kBatch + v * kLanes, value);
      return value;
    };
    Floats sums[kVectors] = {}, squares[kVectors] = {};
    for (Index k = 0; k < quarter; ++k) {
      const Index b = k + quarter, c = b + quarter, d = c + quarter;
      for (int v = 0; v < kVectors; ++v) {
        sums[v] +=
            (put(k, v, delayed<0>(in, carry, k, v)) + put(b, v, delayed<2>(in, carry, b, v))) +
            (put(c, v, delayed<1>(in, carry, c, v)) + put(d, v, delayed<1>(in, carry, d, v)));
      }
    }
    for (Index k = 4 * quarter; k < filters; ++k) {
      for (int v = 0; v < kVectors; ++v) sums[v] += put(k, v, delayed<1>(in, carry, k, v));
    }
    keep_last(in, quarter, filters, count, carry);
    if (x > 0) apply(x - 1);
    for (int v = 0; v < kVectors; ++v) mean[v] = sums[v] * share;
    const auto square = [&](Index k, int v) PYPHRM_LAMBDA {
      const Floats centred = mean[v] - load(shifted + k * kBatch + v * kLanes);
      return centred * centred;
    };
    for (Index k = 0; k < 4 * quarter; k += 4) {
      for (int v = 0; v < kVectors; ++v) {
        squares[v] += square(k, v) + square(k + 1, v) + square(k + 2, v) + square(k + 3, v);
      }
    }
    for (Index k = 4 * quarter; k < filters; ++k) {
      for (int v = 0; v < kVectors; ++v) squares[v] += square(k, v);
    }
    for (int v = 0; v < kVectors; ++v)
      scale[v] = -(kPairs ? layer.pair_scale : 1.0f) / sqrt(squares[v] * share + layer.epsilon);
  }
  apply(layer.out_width - 1);
}

auto choose_norm(const ShiftLayer& layer) {
  if (layer.bare) return shift_and_norm_four<false>;
  if (layer.pair_scale == 0)
    return layer.filters == 16 ? shift_and_norm_row<16, false> : shift_and_norm_row<0, false>;
  if (layer.filters == 4) return shift_and_norm_four<true>;
  return layer.filters == 16 ? shift_and_norm_row<16, true> : shift_and_norm_row<0, true>;
}

// Zeroes the frames that are not live.
void silence(const ShiftBatch& batch, float* values, Index size) {
  const int first = batch.first_live, end = batch.end_live;
  for (Index i = 0; i < size; i += kLanes) {
    const Ints frame = lane_numbers() + static_cast<int>(i & (kBatch - 1));
    store(values + i, load_as<Ints>(values + i) & (frame >= first) & (frame < end));
  }
}

}  // namespace

void temporal_shift(const ShiftLayer& layer, const ShiftBatch& batch) {
  const bool paired = layer.paired.weight, tiled = paired || is_tiled(layer);
  const auto convolve = paired ? convolve_pairs : tiled ? convolve_tiles : convolve_row;
  const auto shift_and_norm = choose_norm(layer);
  const Index values = Index{layer.out_width} * layer.filters;
  const Index written = layer.pair_scale != 0 ? values / 2 : values - layer.bare * layer.out_width;
  const Index sums = Index{padded_filters(layer)} * kBatch, row_size = layer.out_width * sums;
  float* rows = batch.scratch + 2 * sums;  // a delayed load starts before its channel
  for (int y = 0; y < layer.out_height; ++y) {
    float* row = rows + (tiled ? y % 2 : 0) * row_size;
    if (row == rows) convolve(layer, batch.in, y, rows);
    if (batch.first_live > 0 || batch.end_live < batch.count) silence(batch, row, row_size);
    shift_and_norm(layer, row, batch.count, batch.carry + 2 * y * values, batch.scratch,
                   batch.out + y * written * kBatch);
  }
}

void frames_to_batch(const float* frames, int count, Index size, float* batch) {
  Index i = 0;
  for (; i + kLanes <= size; i += kLanes) {
    for (int first = 0; first < kBatch; first += kLanes) {
      Floats tile[kLanes];
      for (int t = 0; t < kLanes; ++t) {
        tile[t] = first + t < count ? load(frames + (first + t) * size + i) : Floats{};
      }
      transpose(tile);
      for (int j = 0; j < kLanes; ++j) store(batch + (i + j) * kBatch + first, tile[j]);
    }
  }
  for (; i < size; ++i) {
    for (int t = 0; t < kBatch; ++t) batch[i * kBatch + t] = t < count ? frames[t * size + i] : 0;
  }
}

void batch_to_frames(const float* batch, int first, int count, Index size, float* frames) {
  Index i = 0;
  for (; i + kLanes <= size; i += kLanes) {
    for (int start = 0; start < kBatch; start += kLanes) {
      Floats tile[kLanes];
      for (int j = 0; j < kLanes; ++j) tile[j] = load(batch + (i + j) * kBatch + start);
      transpose(tile);
      for (int t = 0; t < kLanes; ++t) {
        const int frame = start + t - first;
        if (frame >= 0 && frame < count) store(frames + frame * size + i, tile[t]);
      }
    }
  }
  for (; i < size; ++i) {
    for (int t = 0; t < count; ++t) frames[t * size + i] = batch[i * kBatch + first + t];
  }
}

void pool_batch(const float* batch, int pixels, int channels, const float* weight, float bias,
                float* out) {
  Floats sums[kVectors] = {};
  for (Index c = 0; c < channels; ++c) {
    Floats own[kVectors] = {};
    for (Index p = 0; p < pixels; ++p) {
      for (int v = 0; v < kVectors; ++v)
        own[v] += load(batch + (p * channels + c) * kBatch + v * kLanes);
    }
    for (int v = 0; v < kVectors; ++v) sums[v] += weight[c] * own[v];
  }
  for (int v = 0; v < kVectors; ++v) {
    store(out + v * kLanes, sums[v] / static_cast<float>(pixels) + bias);
  }
}

}  // namespace pyphrm::PYPHRM_ISA
