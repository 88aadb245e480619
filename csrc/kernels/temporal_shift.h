// One temporal-shift block, on up to kBatch frames at a time.
//
// Activations lie as [row][column][channel][kBatch frames], so a vector holds one value of
// successive frames. Every layer then vectorises alike, however few its channels; the norm needs no
// sum across lanes; and the shift is a load one or two lanes to the left.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/dispatch.h"

namespace pyphrm {

constexpr int kBatch = 16;
constexpr int kFilterGroup = 4;
constexpr int kBareFilters = 4;
// The sides on which an output's taps leave the image, as bits.
enum Edge { kTopEdge = 1, kBottomEdge = 2, kLeftEdge = 4, kRightEdge = 8, kEdges = 16 };
constexpr float kNormEpsilon = 1e-5f;

// For a convolution in 16 bits: see shift_pairs.h.
struct PairedWeights {
  // [part][group of filters][tap][4 channels][the last two, then the first two][kFilterGroup][2]
  const std::int16_t* weight = nullptr;
  // The bias less every u v, as [tile at the top + 2 × tile at the left][its 4 outputs][filter].
  const std::uint32_t* start = nullptr;
};

struct ShiftLayer {
  int height, width, channels;
  int out_height, out_width, filters;
  int stride;
  // [group of filters][3][3][channel][kFilterGroup], padded with zeros; [4][4] where `is_tiled`.
  const float* weight;
  const float* bias;  // padded likewise
  const float *gain, *offset;
  // See ShiftBlock::absorb. A `bare` layer writes kBareFilters - 1 channels, without gain and
  // offset. The one after it has a bias for each of the kEdges, `edge_pitch` apart.
  bool bare = false;
  int edge_pitch = 0;
  // See ShiftBlock::take_pairs. With a `pair_scale`, a layer writes its channels in pairs of 16
  // bits, times that in place of gain and offset. The one after it has `paired` weights, and its
  // epsilon is in the units of their sums.
  float pair_scale = 0;
  PairedWeights paired = {};
  float epsilon = kNormEpsilon;
};

static inline int padded_filters(const ShiftLayer& layer) {
  return (layer.filters + kFilterGroup - 1) / kFilterGroup * kFilterGroup;
}

// At a stride of 2, two neighbouring outputs take a, p, b and b, q, c. Winograd's F(2, 2) writes
// them as w0 (a - b) + w1 p + s and w1 q + w2 (c - b) + s, which share s = (w0 + w2) b. On both
// axes, a tile of 2×2 outputs takes 25 products for 36. The fourth weight of an axis is w0 + w2.
// With few channels the sums cost what is saved, and in a layer of one tile the padding saves as
// many.
static inline bool is_tiled(const ShiftLayer& layer) {
  return layer.stride == 2 && layer.height % 4 == 0 && layer.width % 4 == 0 && layer.width > 4 &&
         layer.channels % 4 == 0 && layer.channels >= 16 && layer.filters >= 16;
}

// In floats: two pixels for the norm, and a row of sums. Tiles take two rows, five shared sums and
// five pixels.
static inline std::size_t shift_scratch(const ShiftLayer& layer) {
  const std::size_t sums = padded_filters(layer), row = layer.out_width * sums;
  const bool tiled = is_tiled(layer) || layer.paired.weight;
  return kBatch * (2 * sums + (tiled ? 2 * row + 5 * sums + 6 + 5 * layer.channels : row));
}

struct ShiftBatch {
  const float* in;
  float* out;  // lags `in` by one frame, as the shift needs the frame after
  // The last two frames before the shift: 2 floats an output value, then kBatch spare.
  float* carry;
  float* scratch;
  int count;                 // frames in this batch
  int first_live, end_live;  // frames outside lie before or after the recording, and shift in zeros
};

PYPHRM_KERNEL(temporal_shift, const ShiftLayer& layer, const ShiftBatch& batch)

// Between `count` frames of `size` values each and [size][kBatch]. Missing frames become zeros.
PYPHRM_KERNEL(frames_to_batch, const float* frames, int count, std::ptrdiff_t size, float* batch)
PYPHRM_KERNEL(batch_to_frames, const float* batch, int first, int count, std::ptrdiff_t size,
              float* frames)

// The mean over pixels, then a linear layer: kBatch values.
PYPHRM_KERNEL(pool_batch, const float* batch, int pixels, int channels, const float* weight,
              float bias, float* out)

}  // namespace pyphrm
