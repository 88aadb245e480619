// A temporal-shift block, with its weights in the order in which the kernel reads them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/buffer.h"
#include "kernels/temporal_shift.h"

namespace pyphrm {

// How many of `count` frames fit in a batch.
inline int batch_lanes(std::int64_t count) {
  return static_cast<int>(std::clamp<std::int64_t>(count, 0, kBatch));
}

class ShiftBlock {
 public:
  // Whether the constructor takes these: each from 1 to 65536, and at most 2^28 values in the
  // weights, in a frame that comes in, and in one that goes out.
  static bool takes(std::int64_t height, std::int64_t width, std::int64_t channels,
                    std::int64_t filters, std::int64_t stride);

  // `weight` is (3, 3, channels, filters).
  ShiftBlock(int height, int width, int channels, int filters, int stride, const float* weight,
             const float* bias, const float* gain, const float* offset);

  const ShiftLayer& layer() const { return layer_; }
  std::size_t in_size() const;
  std::size_t out_size() const;
  std::size_t carry_size() const { return 2 * out_size() + kBatch; }

  // A norm's channels add up to zero before its gain and offset, so the last says nothing new. This
  // takes the gain, the offset and that channel of the block before into the weights, which then
  // have a channel less. Neither block can `run` by itself afterwards.
  void absorb(ShiftBlock& before);

  // In place of `absorb`: has the block before hand over 16-bit integers, and multiplies those. A
  // norm bounds what it gives, so nothing can overflow. Results change by some 1e-3 of their
  // spread, and NaN is not passed on. Returns false, and changes nothing, where that would not be
  // faster: on ARM, and unless the stride is 2 and the sides and channels are multiples of 4.
  bool take_pairs(ShiftBlock& before);

  struct Workspace {
    explicit Workspace(const ShiftBlock& block);
    Buffer carry, scratch, from, to;
  };

  // Runs a whole clip of (frames, height, width, channels).
  void run(const float* in, std::ptrdiff_t frames, float* out, Workspace& workspace) const;

 private:
  float weight(int row, int column, int channel, int filter) const;

  ShiftLayer layer_;
  Buffer packed_;
  std::vector<std::int16_t> paired_weight_;
  std::vector<std::uint32_t> paired_start_;
};

}  // namespace pyphrm
