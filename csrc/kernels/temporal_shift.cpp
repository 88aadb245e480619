#include "kernels/temporal_shift.h"

#include "kernels/convolve.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

PYPHRM_INLINE Ints lane_numbers() {
  Ints numbers;
  for (int i = 0; i < kLanes; ++i) numbers[i] = i;
  return numbers;
}

template <int kRun>
PYPHRM_INLINE void convolve_pixel(const Filters& filters, const Patch& patch,
                                  const Ints (&live)[kVectors], int padded, float* out) {
  int k = 0;
  for (; k + kMostFilters <= padded; k += kMostFilters) {
    convolve<kMostFilters, kRun>(filters, patch, k, live, out);
  }
  if constexpr (kMostFilters > kFilterGroup) {
    for (; k < padded; k += kFilterGroup)
      convolve<kFilterGroup, kRun>(filters, patch, k, live, out);
  }
}

void convolve_row(const ShiftLayer layer, const float* in, int y, const Ints (&live)[kVectors],
                  int padded, float* out) {
  const int top = y * layer.stride - 1;
  const int first_row = max(-top, 0), end_row = min(layer.height - top, 3);
  const Index channels = layer.channels;
  const Filters filters{layer.weight, layer.bias, 9 * channels};
  for (int x = 0; x < layer.out_width; ++x, out += Index{padded} * kBatch) {
    const int left = x * layer.stride - 1;
    const int first = max(-left, 0), end = min(layer.width - left, 3);
    const Patch patch{
        in + (Index{top + first_row} * layer.width + left + first) * channels * kBatch,
        layer.width * channels * kBatch,
        (3 * first_row + first) * channels,
        3 * channels,
        (end - first) * channels,
        end_row - first_row};
    if (patch.run == 9) {  // the first two layers, away from the sides
      convolve_pixel<9>(filters, patch, live, padded, out);
    } else if (patch.run == 12) {
      convolve_pixel<12>(filters, patch, live, padded, out);
    } else {
      convolve_pixel<0>(filters, patch, live, padded, out);
    }
  }
}

// Delays channels `first` to `end` by kDelay frames, filling the gap from the last batch.
template <int kDelay>
PYPHRM_INLINE void delay(const float* in, int first, int end, int count, float* carry, float* out,
                         Floats (&sums)[kVectors]) {
  for (int k = first; k < end; ++k) {
    const float* now = in + k * kBatch;
    for (int v = 0; v < kVectors; ++v) {
      Floats x = load(now + v * kLanes - kDelay);
      if (kDelay > 0 && v == 0) x = lane_numbers() < kDelay ? load(carry + 2 * k + 2 - kDelay) : x;
      store(out + k * kBatch + v * kLanes, x);
      sums[v] += x;
    }
    if constexpr (kDelay > 0) {
      if (count > 1) {
        __builtin_memcpy(carry + 2 * k, now + count - 2, 2 * sizeof(float));
      } else {
        carry[2 * k] = carry[2 * k + 1];
        carry[2 * k + 1] = now[0];
      }
    }
  }
}

// kFilters is the number of filters where it is worth knowing at compile time, else 0.
template <int kFilters>
void shift_and_norm_row(const ShiftLayer layer, const float* in, int padded, int count,
                        float* carry, float* out) {
  const int filters = kFilters ? kFilters : layer.filters, quarter = filters / 4;
  const float share = 1.0f / filters;
  for (int x = 0; x < layer.out_width; ++x) {
    Floats mean[kVectors] = {}, scale[kVectors] = {};
    delay<0>(in, 0, quarter, count, carry, out, mean);
    delay<2>(in, quarter, 2 * quarter, count, carry, out, mean);
    delay<1>(in, 2 * quarter, filters, count, carry, out, mean);
    for (int v = 0; v < kVectors; ++v) mean[v] *= share;
    for (int k = 0; k < filters; ++k) {
      for (int v = 0; v < kVectors; ++v) {
        const Floats centred = load(out + k * kBatch + v * kLanes) - mean[v];
        scale[v] += centred * centred;
      }
    }
    for (int v = 0; v < kVectors; ++v) scale[v] = 1.0f / sqrt(scale[v] * share + kNormEpsilon);
    for (int k = 0; k < filters; ++k) {
      const float gain = layer.gain[k], offset = layer.offset[k];
      for (int v = 0; v < kVectors; ++v) {
        float* value = out + k * kBatch + v * kLanes;
        store(value, (load(value) - mean[v]) * scale[v] * gain + offset);
      }
    }
    in += Index{padded} * kBatch;
    out += Index{filters} * kBatch;
    carry += 2 * filters;
  }
}

}  // namespace

void temporal_shift(const ShiftLayer& layer, const ShiftBatch& batch) {
  Ints live[kVectors];
  for (int v = 0; v < kVectors; ++v) {
    const Ints frame = lane_numbers() + v * kLanes;
    live[v] = (frame >= batch.first_live) & (frame < batch.end_live);
  }
  const int padded = (layer.filters + kFilterGroup - 1) / kFilterGroup * kFilterGroup;
  const Index values = Index{layer.out_width} * layer.filters;
  const auto shift_and_norm = layer.filters == 4 ? shift_and_norm_row<4> : shift_and_norm_row<0>;
  float* row = batch.row + kBatch;  // a delayed load starts before its channel
  for (int y = 0; y < layer.out_height; ++y) {
    convolve_row(layer, batch.in, y, live, padded, row);
    shift_and_norm(layer, row, padded, batch.count, batch.carry + 2 * y * values,
                   batch.out + y * values * kBatch);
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
  for (int p = 0; p < pixels; ++p) {
    for (int c = 0; c < channels; ++c, batch += kBatch) {
      for (int v = 0; v < kVectors; ++v) sums[v] += weight[c] * load(batch + v * kLanes);
    }
  }
  for (int v = 0; v < kVectors; ++v) {
    store(out + v * kLanes, sums[v] / static_cast<float>(pixels) + bias);
  }
}

}  // namespace pyphrm::PYPHRM_ISA
