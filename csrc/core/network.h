// PHRM's network: packed weights, and the state of one pass along a recording.
#pragma once

#include <cstdint>
#include <vector>

#include "core/buffer.h"
#include "core/reach.h"
#include "core/shift_block.h"

namespace pyphrm {

// One network. With a reach, its blocks serve several members of the ensemble.
struct Member {
  // The block takes what the one before gives, `in_pairs` as 16-bit integers. That is for networks
  // with a reach: the others keep the results that their first release gave.
  const ShiftLayer& add(ShiftBlock block, bool in_pairs);

  std::vector<ShiftBlock> blocks;
  std::vector<float> out_weight;  // [trace][channel]: one trace, or kTraces with a reach
  float out_bias;
  Reach reach;
};

// Networks take the same input and have equally many blocks, and all or none have a reach.
using Ensemble = std::vector<Member>;

// How many waves it gives.
int members_of(const Ensemble& ensemble);

// Feeds frames through an ensemble that outlives it. The result does not depend on how the frames
// are split between calls, and nothing is allocated after construction.
class NetworkStream {
 public:
  explicit NetworkStream(const Ensemble& ensemble);

  // Each block looks one frame ahead, so the wave lags the frames by this many.
  int lag() const { return static_cast<int>(ensemble_.front().blocks.size()); }
  int members() const { return members_of(ensemble_); }
  // A sample's features are its cells, if the networks have a reach, and each network's traces.
  int width() const { return cell_values() + static_cast<int>(ensemble_.size()) * traces(); }
  std::size_t frame_size() const { return ensemble_.front().blocks.front().in_size(); }

  // Writes (samples, width) and returns the number of samples, at most `count`. `last` ends the
  // recording: then up to `lag()` more samples follow, and the stream starts afresh.
  std::ptrdiff_t push(const float* frames, std::ptrdiff_t count, bool last, float* features);
  void reset();

  // From (kWindowSamples, width) to (kWindowSamples, members).
  void waves(const float* features, float* waves);

  // From a whole clip to (members, count); see `pulse_network` in pyphrm/reference/_face.py.
  void run(const float* frames, std::ptrdiff_t count, float* waves);

 private:
  bool reaches() const { return ensemble_.front().reach.members() > 0; }
  int cell_values() const { return reaches() ? kCellValues : 0; }
  int traces() const { return reaches() ? kTraces : 1; }
  float* cells_at(std::int64_t position) const {
    return cells_.data() + position % (kBatch + lag()) * kCellValues;
  }

  const float* run_blocks(int index, int count, std::int64_t end);

  const Ensemble& ensemble_;
  std::vector<Buffer> carries_;
  Buffer input_, activations_[2], scratch_;
  Buffer cells_;  // wait here for the blocks' lag
  ReachPass reach_;
  Buffer held_, window_, blank_;  // of `run`
  std::int64_t position_ = 0;
};

}  // namespace pyphrm
