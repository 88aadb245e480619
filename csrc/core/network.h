// PHRM's network: packed weights, and the state of one pass along a recording.
#pragma once

#include <cstdint>
#include <vector>

#include "core/buffer.h"
#include "core/shift_block.h"

namespace pyphrm {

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
