#include "kernels/shift_pairs.h"

#include "kernels/pairs.h"
#include "kernels/shift_tile.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;
// Frames are taken this many vectors at a time, which with their sums fill 16 registers.
constexpr int kVectors = kLanes == kBatch ? 1 : 2;
constexpr Index kStep = 2 * kBatch;  // four channels, in floats
constexpr Index kStepWeights = 4 * kFilterGroup;

struct Tile {
  const float* pixels[5][5];
  const std::int16_t* weight;  // of the next part
  float* terms;
  Index steps;  // in a pixel
  Index filters;
};

PYPHRM_INLINE Pairs load_pairs(const float* from) { return load_as<Pairs>(from); }

PYPHRM_INLINE Pairs repeated(const void* from) { return Pairs{} + load_as<std::uint32_t>(from); }

// Lays out the values of one part, and sums their x y. The outer row or column of the tile has the
// middle one taken from it.
template <int kRows, int kColumns>
PYPHRM_INLINE void gather(const Tile& tile, Index steps, int down, int across, Index frame,
                          Pairs (&excess)[kVectors]) {
  PYPHRM_UNROLL(4)
  for (int i = 0; i < kRows * kColumns; ++i) {
    const bool outer_row = kRows == 2 && i < kColumns, outer_column = kColumns == 2 && i % 2 == 0;
    const int y = kRows == 1 ? 2 : outer_row ? 4 * down : 1 + 2 * down;
    const int x = kColumns == 1 ? 2 : outer_column ? 4 * across : 1 + 2 * across;
    const float *own = tile.pixels[y][x], *beside = tile.pixels[y][2], *below = tile.pixels[2][x];
    const float* middle = tile.pixels[2][2];
    float* terms = tile.terms + i * steps * kStep;
    const auto term = [=](Index at) PYPHRM_LAMBDA {
      Words value = load_as<Words>(own + at);
      if (outer_column) value -= load_as<Words>(beside + at);
      if (outer_row) value -= load_as<Words>(below + at);
      if (outer_column && outer_row) value += load_as<Words>(middle + at);
      store(terms + at, value);
      return (Pairs)value;
    };
    for (Index at = frame; at < steps * kStep; at += kStep) {
      for (int v = 0; v < kVectors; ++v)
        excess[v] += multiply_pairs(term(at + v * kLanes), term(at + kBatch + v * kLanes));
    }
  }
}

// `start` and `emit` get a filter and a frame. The x y go through them as one more filter.
template <int kSteps, int kRows, int kColumns, class Start, class Emit>
PYPHRM_INLINE void sum_part(Tile& tile, int down, int across, Start start, Emit emit) {
  const Index each = kSteps ? kSteps : tile.steps, steps = kRows * kColumns * each;
  const Index filters = tile.filters;
  PYPHRM_UNROLL(1)
  for (Index frame = 0; frame < kBatch; frame += kVectors * kLanes) {
    Pairs excess[kVectors] = {};
    gather<kRows, kColumns>(tile, each, down, across, frame, excess);
    for (int v = 0; v < kVectors; ++v) emit.excess(frame + v * kLanes, excess[v]);
    const std::int16_t* weight = tile.weight;
    const float* terms = tile.terms + frame;
    PYPHRM_UNROLL(1)
    for (Index first = 0; first < filters; first += kFilterGroup) {
      Pairs sums[kFilterGroup][kVectors];
      PYPHRM_UNROLL(4)
      for (int k = 0; k < kFilterGroup; ++k) {
        for (int v = 0; v < kVectors; ++v) sums[k][v] = start(first + k, frame + v * kLanes);
      }
      const float* term = terms;
      PYPHRM_UNROLL(4)
      for (Index i = 0; i < steps; ++i, term += kStep, weight += kStepWeights) {
        Words x[kVectors], y[kVectors];
        for (int v = 0; v < kVectors; ++v) {
          x[v] = load_as<Words>(term + v * kLanes);
          y[v] = load_as<Words>(term + kBatch + v * kLanes);
        }
        PYPHRM_UNROLL(4)
        for (int k = 0; k < kFilterGroup; ++k) {
          const Words of_y = (Words)repeated(weight + 2 * k);
          const Words of_x = (Words)repeated(weight + 2 * (kFilterGroup + k));
          for (int v = 0; v < kVectors; ++v) {
            sums[k][v] =
                pinned(sums[k][v] + multiply_pairs((Pairs)(x[v] + of_y), (Pairs)(y[v] + of_x)));
          }
        }
      }
      PYPHRM_UNROLL(4)
      for (int k = 0; k < kFilterGroup; ++k) {
        for (int v = 0; v < kVectors; ++v) emit(first + k, frame + v * kLanes, sums[k][v]);
      }
    }
  }
  tile.weight += filters / kFilterGroup * steps * kStepWeights;
}

// The sums of a part that outputs share. Their x y lie before the first filter's.
struct Shared {
  float* sums;

  PYPHRM_LAMBDA Pairs operator()(Index k, Index frame) const {
    return load_pairs(sums + k * kBatch + frame);
  }
  PYPHRM_LAMBDA void operator()(Index k, Index frame, Pairs sum) const {
    store(sums + k * kBatch + frame, sum);
  }
  PYPHRM_LAMBDA void excess(Index frame, Pairs sum) const { (*this)(-1, frame, sum); }
};

struct Output {
  float* out;
  Shared all, row, column, total;

  PYPHRM_LAMBDA void operator()(Index k, Index frame, Pairs sum) const {
    store(out + k * kBatch + frame, max(to_floats((Ints)(sum - total(-1, frame))), Floats{}));
  }
  PYPHRM_LAMBDA void excess(Index frame, Pairs sum) const {
    total.excess(frame, sum + all(-1, frame) + row(-1, frame) + column(-1, frame));
  }
};

// kSteps is a quarter of the channels where that is worth knowing at compile time, else 0.
template <int kSteps>
void convolve(const ShiftLayer layer, const float* in, int y, float* out) {
  const Index filters = padded_filters(layer), sums = filters * kBatch;
  const Index pixel = layer.channels / 4 * kStep;
  float* spare = out + 2 * layer.out_width * sums;
  const auto shared = [=](int which) { return Shared{spare + which * (sums + kBatch) + kBatch}; };
  float* zeros = shared(5).sums;
  __builtin_memset(zeros, 0, pixel * sizeof(float));
  Tile tile{{}, nullptr, zeros + pixel, layer.channels / 4, filters};
  const auto nothing = [](Index, Index) { return Pairs{}; };
  for (int x = 0; x < layer.out_width; x += 2) {
    find_pixels(in, layer.width, pixel, y, x, zeros, tile.pixels);
    tile.weight = layer.paired.weight;
    sum_part<kSteps, 1, 1>(tile, kSharedPart, kSharedPart, nothing, shared(4));
    PYPHRM_UNROLL(1)
    for (int i = 0; i < 2; ++i) {
      sum_part<kSteps, 2, 1>(tile, i, kSharedPart, nothing, shared(i));
      sum_part<kSteps, 1, 2>(tile, kSharedPart, i, shared(4), shared(2 + i));
    }
    const std::uint32_t* bias = layer.paired.start + ((y == 0) + 2 * (x == 0)) * 4 * filters;
    PYPHRM_UNROLL(1)
    for (int i = 0; i < 4; ++i, bias += filters) {
      const int down = i / 2, across = i % 2;
      const Shared row = shared(down), column = shared(2 + across);
      sum_part<kSteps, 2, 2>(
          tile, down, across,
          [=](Index k, Index frame)
              PYPHRM_LAMBDA { return row(k, frame) + column(k, frame) + repeated(bias + k); },
          Output{out + (down * Index{layer.out_width} + x + across) * sums, shared(4), row, column,
                 shared(5)});
    }
  }
}

}  // namespace

void convolve_pairs(const ShiftLayer& layer, const float* in, int y, float* out) {
  (layer.channels == 4    ? convolve<1>
   : layer.channels == 16 ? convolve<4>
                          : convolve<0>)(layer, in, y, out);
}

}  // namespace pyphrm::PYPHRM_ISA
