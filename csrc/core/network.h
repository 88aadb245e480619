// PHRM's network: packed weights, and the state of one pass along a recording.
#pragma once

#include <cstdint>
#include <vector>

#include "core/buffer.h"
#include "kernels/temporal_shift.h"

namespace pyphrm {

// A temporal-shift block's weights, packed once.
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

  struct Workspace {
    explicit Workspace(const ShiftBlock& block);
    Buffer carry, scratch, from, to;
  };

  // Runs a whole clip of (frames, height, width, channels).
  void run(const float* in, std::ptrdiff_t frames, float* out, Workspace& workspace) const;

 private:
  ShiftLayer layer_;
  Buffer packed_;
};

struct Member {
  // The block takes what the one before gives.
  const ShiftLayer& add(ShiftBlock block);

  std::vector<ShiftBlock> blocks;
  std::vector<float> out_weight;
  float out_bias;
};

// Members take the same input and have equally many blocks.
using Ensemble = std::vector<Member>;

// Feeds frames through an ensemble that outlives it. The result does not depend on how the frames
// are split between calls, and nothing is allocated after construction.
class NetworkStream {
 public:
  explicit NetworkStream(const Ensemble& ensemble);

  // Each block looks one frame ahead, so the wave lags the frames by this many.
  int lag() const { return static_cast<int>(ensemble_.front().blocks.size()); }
  int members() const { return static_cast<int>(ensemble_.size()); }
  std::size_t frame_size() const { return ensemble_.front().blocks.front().in_size(); }

  // Writes (samples, members) and returns the number of samples, at most `count`. `last` ends the
  // recording: then up to `lag()` more samples follow, and the stream starts afresh.
  std::ptrdiff_t push(const float* frames, std::ptrdiff_t count, bool last, float* waves);
  void reset();

 private:
  void run_member(int member, int count, std::int64_t end, float* wave);

  const Ensemble& ensemble_;
  std::vector<Buffer> carries_;
  Buffer input_, activations_[2], scratch_;
  std::int64_t position_ = 0;
};

}  // namespace pyphrm
