#include "core/shift_block.h"

#include <algorithm>

namespace pyphrm {
namespace {

// One filter's weight for one channel. Row and column 3 are the sums of 0 and 2: see `is_tiled`.
double weight_at(const float* taps, std::size_t pitch, int row, int column) {
  if (row == 3) return weight_at(taps, pitch, 0, column) + weight_at(taps, pitch, 2, column);
  if (column == 3) return weight_at(taps, pitch, row, 0) + weight_at(taps, pitch, row, 2);
  return taps[(3 * row + column) * pitch];
}

}  // namespace

bool ShiftBlock::takes(std::int64_t height, std::int64_t width, std::int64_t channels,
                       std::int64_t filters, std::int64_t stride) {
  const auto [least, most] = std::minmax({height, width, channels, filters, stride});
  if (least < 1 || most > 1 << 16) return false;
  const std::int64_t pixels = ((height - 1) / stride + 1) * ((width - 1) / stride + 1);
  return std::max({9 * channels * filters, height * width * channels, pixels * filters}) <= 1 << 28;
}

ShiftBlock::ShiftBlock(int height, int width, int channels, int filters, int stride,
                       const float* weight, const float* bias, const float* gain,
                       const float* offset)
    : layer_{height,
             width,
             channels,
             (height - 1) / stride + 1,
             (width - 1) / stride + 1,
             filters,
             stride,
             nullptr,
             nullptr,
             nullptr,
             nullptr} {
  const int side = is_tiled(layer_) ? 4 : 3;
  const std::size_t padded = padded_filters(layer_), taps = side * side * channels;
  const std::size_t pitch = static_cast<std::size_t>(channels) * filters;
  packed_ = Buffer((taps + 3) * padded);
  float* to = packed_.data();
  for (std::size_t tap = 0; tap < taps; ++tap) {
    const int row = tap / channels / side, column = tap / channels % side;
    const float* from = weight + tap % channels * filters;
    for (int k = 0; k < filters; ++k) {
      to[(k / kFilterGroup * taps + tap) * kFilterGroup + k % kFilterGroup] =
          static_cast<float>(weight_at(from + k, pitch, row, column));
    }
  }
  float* rest = to + taps * padded;
  std::copy_n(bias, filters, rest);
  std::copy_n(gain, filters, rest + padded);
  std::copy_n(offset, filters, rest + 2 * padded);
  layer_.weight = to, layer_.bias = rest;
  layer_.gain = rest + padded, layer_.offset = rest + 2 * padded;
}

void ShiftBlock::absorb(ShiftBlock& before) {
  constexpr int kKept = kBareFilters - 1;
  const float *gain = before.layer_.gain, *offset = before.layer_.offset;
  const std::size_t padded = padded_filters(layer_);
  Buffer packed((9 * kKept + kEdges + 2) * padded);
  float *weight = packed.data(), *bias = weight + 9 * kKept * padded,
        *rest = bias + kEdges * padded;
  for (int edge = 0; edge < kEdges; ++edge) std::copy_n(layer_.bias, padded, bias + edge * padded);
  for (std::size_t k = 0; k < padded; ++k) {
    for (int tap = 0; tap < 9; ++tap) {
      const auto at = [&](int channels, int channel) {
        return ((k / kFilterGroup * 9 + tap) * channels + channel) * kFilterGroup +
               k % kFilterGroup;
      };
      const auto old = [&](int channel) -> double {
        return layer_.weight[at(kBareFilters, channel)];
      };
      double constant = 0;
      for (int c = 0; c < kBareFilters; ++c) constant += old(c) * offset[c];
      for (int c = 0; c < kKept; ++c) {
        weight[at(kKept, c)] = static_cast<float>(old(c) * gain[c] - old(kKept) * gain[kKept]);
      }
      // The padding is zero after the offset, so a tap outside the image adds none.
      constexpr int kDown[] = {kTopEdge, 0, kBottomEdge}, kAcross[] = {kLeftEdge, 0, kRightEdge};
      for (int edge = 0; edge < kEdges; ++edge) {
        if (!(edge & (kDown[tap / 3] | kAcross[tap % 3])))
          bias[edge * padded + k] += static_cast<float>(constant);
      }
    }
  }
  std::copy_n(layer_.gain, padded, rest);
  std::copy_n(layer_.offset, padded, rest + padded);
  layer_.weight = weight, layer_.bias = bias, layer_.gain = rest, layer_.offset = rest + padded;
  layer_.channels = kKept, layer_.edge_pitch = static_cast<int>(padded);
  packed_ = std::move(packed);
  before.layer_.bare = true;
}

float ShiftBlock::weight(int row, int column, int channel, int filter) const {
  const std::size_t side = is_tiled(layer_) ? 4 : 3;
  const std::size_t tap = (filter / kFilterGroup * side + row) * side + column;
  return layer_.weight[(tap * layer_.channels + channel) * kFilterGroup + filter % kFilterGroup];
}

std::size_t ShiftBlock::in_size() const {
  return static_cast<std::size_t>(layer_.height) * layer_.width * layer_.channels;
}

std::size_t ShiftBlock::out_size() const {
  return static_cast<std::size_t>(layer_.out_height) * layer_.out_width * layer_.filters;
}

ShiftBlock::Workspace::Workspace(const ShiftBlock& block)
    : carry(block.carry_size()), scratch(shift_scratch(block.layer())) {
  from.reserve(kBatch * block.in_size());
  to.reserve(kBatch * block.out_size());
}

void ShiftBlock::run(const float* in, std::ptrdiff_t frames, float* out,
                     Workspace& workspace) const {
  auto& [carry, scratch, from, to] = workspace;
  carry.clear();
  for (std::ptrdiff_t start = 0; start <= frames; start += kBatch) {
    const int real = batch_lanes(frames - start), count = batch_lanes(frames + 1 - start),
              skip = start == 0;
    frames_to_batch(in + start * in_size(), real, in_size(), from.data());
    temporal_shift(
        layer_, ShiftBatch{from.data(), to.data(), carry.data(), scratch.data(), count, 0, real});
    batch_to_frames(to.data(), skip, count - skip, out_size(),
                    out + (start + skip - 1) * out_size());
  }
}

}  // namespace pyphrm
