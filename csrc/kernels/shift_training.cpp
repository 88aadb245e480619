#include "kernels/shift_training.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;
constexpr int kVectors = kBatch / kLanes;
using Group = Floats[kFilterGroup][kVectors];

struct Sizes {
  explicit Sizes(const ShiftLayer& layer)
      : in_pixel((layer.channels | 1) * kBatch),
        out_pixel((layer.filters | 1) * kBatch),
        in_frame(in_pixel * layer.height * layer.width),
        out_frame(out_pixel * layer.out_height * layer.out_width),
        quarter(layer.filters / 4) {}

  // The frame that output frame `t` takes `filter` from.
  int source(int t, int filter) const {
    return t + (filter < quarter ? 1 : filter < 2 * quarter ? -1 : 0);
  }

  Index in_pixel, out_pixel, in_frame, out_frame;
  int quarter;
};

// The pixels that one pixel's sum runs over, and which of the nine weights each one meets.
struct Taps {
  const float* pixels[9];
  int numbers[9];
  int count = 0;

  void add(const float* pixel, int number) {
    pixels[count] = pixel;
    numbers[count++] = number;
  }
};

PYPHRM_INLINE void gather(const Taps& taps, const float* weights, int depth, Group& sums) {
  for (int tap = 0; tap < taps.count; ++tap) {
    const float* in = taps.pixels[tap];
    const float* w = weights + Index{taps.numbers[tap]} * depth * kFilterGroup;
    for (int i = 0; i < depth; ++i, in += kBatch, w += kFilterGroup) {
      Floats x[kVectors];
      for (int v = 0; v < kVectors; ++v) x[v] = load(in + v * kLanes);
      for (int k = 0; k < kFilterGroup; ++k) {
        for (int v = 0; v < kVectors; ++v) sums[k][v] += w[k] * x[v];
      }
    }
  }
}

void convolve_and_shift(const ShiftPass pass, const Sizes sizes, int t) {
  const ShiftLayer& layer = pass.layer;
  for (int p = 0; p < layer.out_height * layer.out_width; ++p) {
    Taps taps;
    const int top = p / layer.out_width * layer.stride - 1,
              left = p % layer.out_width * layer.stride - 1;
    for (int y = max(top, 0); y < min(top + 3, layer.height); ++y) {
      for (int x = max(left, 0); x < min(left + 3, layer.width); ++x) {
        taps.add(pass.in + t * sizes.in_frame + (y * layer.width + x) * sizes.in_pixel,
                 3 * (y - top) + x - left);
      }
    }
    for (int first = 0; first < layer.filters; first += kFilterGroup) {
      Group sums = {};
      gather(taps, layer.weight + Index{9} * first * layer.channels, layer.channels, sums);
      PYPHRM_UNROLL(4)
      for (int k = 0; k < kFilterGroup; ++k) {
        // What is shifted off one end leaves zeros at the other.
        const int target = 2 * t - sizes.source(t, first + k);
        const bool inside = target >= 0 && target < pass.frames;
        const int frame = inside ? target : target < 0 ? pass.frames - 1 : 0;
        float* to =
            pass.shifted + frame * sizes.out_frame + p * sizes.out_pixel + (first + k) * kBatch;
        for (int v = 0; v < kVectors; ++v) {
          store(to + v * kLanes,
                inside ? max(sums[k][v] + layer.bias[first + k], Floats{}) : Floats{});
        }
      }
    }
  }
}

struct Moments {
  Floats mean, scale;
};

PYPHRM_INLINE Moments moments(const float* x, int filters) {
  Floats sum{}, squares{};
  for (int k = 0; k < filters; ++k) sum += load(x + k * kBatch);
  const Floats mean = sum * (1.0f / filters);
  for (int k = 0; k < filters; ++k) {
    const Floats centred = load(x + k * kBatch) - mean;
    squares += centred * centred;
  }
  return {mean, 1.0f / sqrt(squares * (1.0f / filters) + kNormEpsilon)};
}

void norm(const ShiftLayer layer, const Sizes sizes, const float* shifted, float* out) {
  for (Index pixel = 0; pixel < sizes.out_frame; pixel += sizes.out_pixel) {
    for (Index at = pixel; at < pixel + kBatch; at += kLanes) {
      const Moments m = moments(shifted + at, layer.filters);
      for (int k = 0; k < layer.filters; ++k) {
        const Floats standard = (load(shifted + at + k * kBatch) - m.mean) * m.scale;
        store(out + at + k * kBatch, standard * layer.gain[k] + layer.offset[k]);
      }
      store(out + at + layer.filters * kBatch, Floats{});
    }
  }
}

PYPHRM_INLINE void add_to(float* sum, Floats x) { store(sum, load(sum) + x); }

float* ring_frame(const ShiftGradients& g, const Sizes& sizes, int t) {
  return g.ring + (t + g.chunk + 2) % (g.chunk + 2) * sizes.out_frame;
}

// Takes frame `t` back through the norm, the shift and the ReLU, into the ring. The frames just
// outside the clip give zeros to the channels that were shifted off it.
void norm_backward(const ShiftPass pass, const ShiftGradients g, const Sizes sizes, int t) {
  const int filters = pass.layer.filters;
  float* sources[] = {ring_frame(g, sizes, t - 1), ring_frame(g, sizes, t),
                      ring_frame(g, sizes, t + 1)};
  const bool inside = t >= 0 && t < pass.frames;
  for (Index pixel = 0; pixel < sizes.out_frame; pixel += sizes.out_pixel) {
    for (int lane = 0; lane < kBatch; lane += kLanes) {
      const Index at = pixel + lane;
      if (!inside) {
        for (int k = 0; k < 2 * sizes.quarter; ++k)
          store(sources[sizes.source(1, k)] + at + k * kBatch, Floats{});
        continue;
      }
      const float *x = pass.shifted + t * sizes.out_frame + at,
                  *dy = g.out + t * sizes.out_frame + at;
      const Moments m = moments(x, filters);
      Floats along_mean{}, along_spread{};
      for (int k = 0; k < filters; ++k) {
        const Floats standard = (load(x + k * kBatch) - m.mean) * m.scale,
                     d = load(dy + k * kBatch);
        add_to(g.lanes + (filters + k) * kBatch + lane, d * standard);
        add_to(g.lanes + (2 * filters + k) * kBatch + lane, d);
        along_mean += d * pass.layer.gain[k];
        along_spread += d * pass.layer.gain[k] * standard;
      }
      along_mean *= 1.0f / filters;
      along_spread *= m.scale * (1.0f / filters);
      for (int k = 0; k < filters; ++k) {
        const Floats value = load(x + k * kBatch);
        Floats d = load(dy + k * kBatch) * pass.layer.gain[k] - along_mean -
                   (value - m.mean) * along_spread;
        d = value > 0 ? d * m.scale : Floats{};
        add_to(g.lanes + k * kBatch + lane, d);
        store(sources[sizes.source(1, k)] + at + k * kBatch, d);
      }
    }
  }
}

void input_gradient(const ShiftLayer layer, const Sizes sizes, const float* transposed,
                    const float* dy, float* dx) {
  for (int y = 0; y < layer.height; ++y) {
    // The outputs whose three taps reach this row, and then this column.
    const int top = (y + layer.stride - 2) / layer.stride, bottom = (y + 1) / layer.stride;
    for (int x = 0; x < layer.width; ++x, dx += sizes.in_pixel) {
      const int left = (x + layer.stride - 2) / layer.stride, right = (x + 1) / layer.stride;
      Taps taps;
      for (int r = max(top, 0); r <= min(bottom, layer.out_height - 1); ++r) {
        for (int c = max(left, 0); c <= min(right, layer.out_width - 1); ++c) {
          taps.add(dy + (r * layer.out_width + c) * sizes.out_pixel,
                   3 * (y + 1 - r * layer.stride) + x + 1 - c * layer.stride);
        }
      }
      for (int first = 0; first < layer.channels; first += kFilterGroup) {
        Group sums = {};
        gather(taps, transposed + Index{9} * first * layer.filters, layer.filters, sums);
        PYPHRM_UNROLL(4)
        for (int c = 0; c < kFilterGroup; ++c) {
          for (int v = 0; v < kVectors; ++v)
            store(dx + (first + c) * kBatch + v * kLanes, sums[c][v]);
        }
      }
    }
  }
}

// Where, within a frame, each output pixel lies and the input pixel that one tap pairs it with.
struct Pairs {
  Index in_start, out_start, in_step, out_step, in_row, out_row;
  int rows, columns;
};

template <int kChannels>
PYPHRM_INLINE void correlate(const Pairs& pairs, const float* x, const float* dy,
                             Floats (&sums)[kChannels][kFilterGroup]) {
  for (int r = 0; r < pairs.rows; ++r) {
    const float *a = x + pairs.in_start + r * pairs.in_row,
                *b = dy + pairs.out_start + r * pairs.out_row;
    for (int i = 0; i < pairs.columns; ++i, a += pairs.in_step, b += pairs.out_step) {
      for (int lane = 0; lane < kBatch; lane += kLanes) {
        Floats inputs[kChannels];
        for (int c = 0; c < kChannels; ++c) inputs[c] = load(a + c * kBatch + lane);
        PYPHRM_UNROLL(4)
        for (int k = 0; k < kFilterGroup; ++k) {
          const Floats d = load(b + k * kBatch + lane);
          for (int c = 0; c < kChannels; ++c) sums[c][k] += inputs[c] * d;
        }
      }
    }
  }
}

template <int kChannels>
void weight_gradient(const ShiftPass pass, const ShiftGradients g, const Sizes sizes, int first,
                     int end) {
  const ShiftLayer& layer = pass.layer;
  const float* frames[64];
  for (int t = first; t < end; ++t) frames[t - first] = ring_frame(g, sizes, t);
  for (int filter = 0; filter < layer.filters; filter += kFilterGroup) {
    for (int tap = 0; tap < 9; ++tap) {
      const int down = tap / 3 - 1, across = tap % 3 - 1, top = down < 0, left = across < 0;
      const auto reach = [&](int size, int shift) {
        return (size - 1 - shift + layer.stride) / layer.stride;
      };
      const Pairs pairs{((top * layer.stride + down) * layer.width + left * layer.stride + across) *
                            sizes.in_pixel,
                        (top * layer.out_width + left) * sizes.out_pixel + filter * kBatch,
                        layer.stride * sizes.in_pixel,
                        sizes.out_pixel,
                        layer.stride * layer.width * sizes.in_pixel,
                        layer.out_width * sizes.out_pixel,
                        min(reach(layer.height, down), layer.out_height) - top,
                        min(reach(layer.width, across), layer.out_width) - left};
      for (int channel = 0; channel < layer.channels; channel += kChannels) {
        Floats sums[kChannels][kFilterGroup] = {};
        for (int t = first; t < end; ++t) {
          correlate(pairs, pass.in + t * sizes.in_frame + channel * kBatch, frames[t - first],
                    sums);
        }
        float* to = g.weight + (Index{tap} * layer.channels + channel) * layer.filters + filter;
        PYPHRM_UNROLL(3)
        for (int c = 0; c < kChannels; ++c) {
          PYPHRM_UNROLL(4)
          for (int k = 0; k < kFilterGroup; ++k) to[c * layer.filters + k] += sum_of(sums[c][k]);
        }
      }
    }
  }
}

}  // namespace

void shift_forward(const ShiftPass& pass, float* out) {
  const Sizes sizes(pass.layer);
  for (int t = 0; t <= pass.frames; ++t) {
    if (t < pass.frames) convolve_and_shift(pass, sizes, t);
    const Index done = (t - 1) * sizes.out_frame;
    if (t > 1 && t < pass.frames) norm(pass.layer, sizes, pass.shifted + done, out + done);
    if (t == pass.frames) {  // the two ends are complete only now
      norm(pass.layer, sizes, pass.shifted, out);
      norm(pass.layer, sizes, pass.shifted + done, out + done);
    }
  }
}

void shift_backward(const ShiftPass& pass, const ShiftGradients& g) {
  const Sizes sizes(pass.layer);
  norm_backward(pass, g, sizes, -1);
  norm_backward(pass, g, sizes, 0);
  for (int first = 0; first < pass.frames; first += g.chunk) {
    const int end = min(first + g.chunk, pass.frames);
    for (int t = first; t < end; ++t) {
      norm_backward(pass, g, sizes, t + 1);
      if (g.in)
        input_gradient(pass.layer, sizes, g.transposed, ring_frame(g, sizes, t),
                       g.in + t * sizes.in_frame);
    }
    (pass.layer.channels % 2 ? weight_gradient<3> : weight_gradient<2>)(pass, g, sizes, first, end);
  }
}

}  // namespace pyphrm::PYPHRM_ISA
