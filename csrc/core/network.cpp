#include "core/network.h"

#include <algorithm>

namespace pyphrm {

const ShiftLayer& Member::add(ShiftBlock block) {
  if (!blocks.empty() && block.layer().channels == kBareFilters) block.absorb(blocks.back());
  return blocks.emplace_back(std::move(block)).layer();
}

NetworkStream::NetworkStream(const Ensemble& ensemble) : ensemble_(ensemble) {
  std::size_t largest = 0, widest = 0;
  for (const Member& member : ensemble) {
    for (const ShiftBlock& block : member.blocks) {
      carries_.emplace_back(block.carry_size());
      largest = std::max(largest, block.out_size());
      widest = std::max(widest, shift_scratch(block.layer()));
    }
  }
  input_.reserve(kBatch * frame_size());
  for (Buffer& activation : activations_) activation.reserve(kBatch * largest);
  scratch_ = Buffer(widest);
}

void NetworkStream::reset() {
  for (Buffer& carry : carries_) carry.clear();
  position_ = 0;
}

void NetworkStream::run_member(int index, int count, std::int64_t end, float* wave) {
  const Member& member = ensemble_[index];
  const float* in = input_.data();
  for (int depth = 0; depth < lag(); ++depth) {
    const std::int64_t frame = position_ - depth;  // what the first lane holds at this depth
    float* out = activations_[depth % 2].data();
    temporal_shift(member.blocks[depth].layer(),
                   ShiftBatch{in, out, carries_[index * lag() + depth].data(), scratch_.data(),
                              count, batch_lanes(-frame), batch_lanes(end - frame)});
    in = out;
  }
  const ShiftLayer& top = member.blocks.back().layer();
  pool_batch(in, top.out_height * top.out_width, top.filters, member.out_weight.data(),
             member.out_bias, wave);
}

std::ptrdiff_t NetworkStream::push(const float* frames, std::ptrdiff_t count, bool last,
                                   float* waves) {
  const std::int64_t end = position_ + count, stop = last ? end + lag() : end;
  std::ptrdiff_t written = 0;
  while (position_ < stop) {
    const int real = batch_lanes(end - position_), batch = batch_lanes(stop - position_);
    const int skip = std::min(batch, batch_lanes(lag() - position_));
    frames_to_batch(frames, real, frame_size(), input_.data());
    frames += real * frame_size();
    for (int member = 0; member < members(); ++member) {
      float wave[kBatch];
      run_member(member, batch, end, wave);
      for (int t = skip; t < batch; ++t) waves[(written + t - skip) * members() + member] = wave[t];
    }
    written += batch - skip;
    position_ += batch;
  }
  if (last) reset();
  return written;
}

}  // namespace pyphrm
