// Rounds a temporal-shift block's weights to 16 bits, and lays them out for kernels/shift_pairs.h.
#include <array>
#include <cmath>

#include "core/shift_block.h"
#include "kernels/shift_pairs.h"

namespace pyphrm {
namespace {

// NEON has no instruction that multiplies integers faster than floats.
#if defined(__aarch64__)
constexpr bool kPairsAreFaster = false;
#else
constexpr bool kPairsAreFaster = true;
#endif

// One filter, with the gain and the offset of the norm before it taken in.
struct Filter {
  std::vector<double> weights;  // [3][3][channel]
  // The padding is zero after the offset, so a tap outside the image adds none.
  std::array<double, 4> biases;  // [output at the top + 2 × output at the left]
};

// The most that weights can be scaled by, where a pixel's channels are `length` long as a vector
// and 1 is `unit`.
double largest_scale(const Filter& filter, int channels, double length, double unit) {
  double largest = 0, sum = 0;
  for (int tap = 0; tap < 9; ++tap) {
    double squares = 0;
    for (int c = 0; c < channels; ++c) {
      const double weight = filter.weights[tap * channels + c];
      largest = std::max(largest, std::abs(weight)), squares += weight * weight;
    }
    sum += std::sqrt(squares) * length;
  }
  for (const double bias : filter.biases) sum += std::abs(bias) * unit;
  // What is left of 2^31 takes the rounding.
  return std::min(kLargestPaired / largest, 2e9 / sum);
}

// A part's weights as [tap][channel]. The shared tap of an axis is the sum of its outer two.
std::vector<int> part_weights(const Filter& filter, int channels, double scale, int down,
                              int across) {
  const auto taps = [](int part) -> std::vector<std::vector<int>> {
    if (part == kSharedPart) return {{0, 2}};
    return {{2 * part}, {1}};
  };
  std::vector<int> weights;
  for (const auto& rows : taps(down)) {
    for (const auto& columns : taps(across)) {
      for (int c = 0; c < channels; ++c) {
        int& sum = weights.emplace_back(0);
        for (const int row : rows) {
          for (const int column : columns)
            sum += std::lrint(scale * filter.weights[(3 * row + column) * channels + c]);
        }
      }
    }
  }
  return weights;
}

}  // namespace

bool ShiftBlock::take_pairs(ShiftBlock& before) {
  const int channels = layer_.channels, padded = padded_filters(layer_);
  if (!kPairsAreFaster || layer_.stride != 2 || (layer_.height | layer_.width | channels) % 4 != 0)
    return false;

  // After a norm, the squares of a pixel's channels add up to their number at most.
  const double unit = kLargestPaired / std::sqrt(channels);
  const double length = kLargestPaired + std::sqrt(channels) / 2;
  std::vector<Filter> filters(padded);
  double scale = 1 << 20;
  for (int k = 0; k < padded; ++k) {
    Filter& filter = filters[k];
    filter.biases.fill(layer_.bias[k]);
    for (int tap = 0; tap < 9; ++tap) {
      const int outside = (tap < 3) + 2 * (tap % 3 == 0);
      double constant = 0;
      for (int c = 0; c < channels; ++c) {
        const double own = weight(tap / 3, tap % 3, c, k);
        filter.weights.push_back(own * before.layer_.gain[c]);
        constant += own * before.layer_.offset[c];
        if (!std::isfinite(filter.weights.back())) return false;
      }
      for (int edge = 0; edge < 4; ++edge) filter.biases[edge] += edge & outside ? 0 : constant;
    }
    if (!std::isfinite(filter.biases[0])) return false;
    scale = std::min(scale, largest_scale(filter, channels, length, unit));
  }

  paired_start_.resize(16 * static_cast<std::size_t>(padded));
  for (int i = 0; i < 16; ++i) {
    const int tile = i / 4, down = i / 2 % 2, across = i % 2;
    for (int k = 0; k < padded; ++k) {
      const double bias = filters[k].biases[tile & (!down + 2 * !across)];
      paired_start_[i * padded + k] = static_cast<std::uint32_t>(std::llrint(bias * scale * unit));
    }
  }
  for (const auto& [down, across] : kPartOrder) {
    const std::size_t first = paired_weight_.size();
    for (int k = 0; k < padded; ++k) {
      const std::vector<int> weights = part_weights(filters[k], channels, scale, down, across);
      if (k == 0) paired_weight_.resize(first + padded * weights.size());
      std::int16_t* to = &paired_weight_[first + k / kFilterGroup * kFilterGroup * weights.size() +
                                         2 * (k % kFilterGroup)];
      std::uint32_t excess = 0;
      for (std::size_t i = 0; i < weights.size(); i += 4, to += 4 * kFilterGroup) {
        std::copy_n(&weights[i + 2], 2, to), std::copy_n(&weights[i], 2, to + 2 * kFilterGroup);
        excess += weights[i] * weights[i + 2] + weights[i + 1] * weights[i + 3];
      }
      for (int i = 0; i < 16; ++i) {
        if ((down == kSharedPart || down == i / 2 % 2) &&
            (across == kSharedPart || across == i % 2))
          paired_start_[i * padded + k] -= excess;
      }
    }
  }
  layer_.paired = {paired_weight_.data(), paired_start_.data()};
  layer_.epsilon = static_cast<float>(kNormEpsilon * scale * unit * scale * unit);
  before.layer_.pair_scale = static_cast<float>(unit);
  return true;
}

}  // namespace pyphrm
