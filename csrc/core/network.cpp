#include "core/network.h"

#include <algorithm>

namespace pyphrm {

const ShiftLayer& Member::add(ShiftBlock block, bool in_pairs) {
  if (!blocks.empty()) {
    const bool paired = in_pairs && block.take_pairs(blocks.back());
    if (!paired && block.layer().channels == kBareFilters) block.absorb(blocks.back());
  }
  return blocks.emplace_back(std::move(block)).layer();
}

int members_of(const Ensemble& ensemble) {
  int members = 0;
  for (const Member& member : ensemble) members += std::max(member.reach.members(), 1);
  return members;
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
  cells_.reserve((kBatch + lag()) * cell_values());
  held_.reserve((kWindowSamples + kBatch + lag()) * width());
  window_.reserve(kWindowSamples * members());
  blank_ = Buffer(frame_size());
}

void NetworkStream::reset() {
  for (Buffer& carry : carries_) carry.clear();
  position_ = 0;
}

const float* NetworkStream::run_blocks(int index, int count, std::int64_t end) {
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
  return in;
}

std::ptrdiff_t NetworkStream::push(const float* frames, std::ptrdiff_t count, bool last,
                                   float* features) {
  const std::int64_t end = position_ + count, stop = last ? end + lag() : end;
  std::ptrdiff_t written = 0;
  while (position_ < stop) {
    const int real = batch_lanes(end - position_), batch = batch_lanes(stop - position_);
    const int skip = std::min(batch, batch_lanes(lag() - position_));
    float* rows = features + written * width();
    frames_to_batch(frames, real, frame_size(), input_.data());
    if (reaches()) {
      for (int t = 0; t < real; ++t) sum_cells(frames + t * frame_size(), cells_at(position_ + t));
      for (int t = skip; t < batch; ++t)
        std::copy_n(cells_at(position_ + t - lag()), kCellValues, rows + (t - skip) * width());
    }
    frames += real * frame_size();
    int column = cell_values();
    for (int index = 0; index < static_cast<int>(ensemble_.size()); ++index) {
      const Member& member = ensemble_[index];
      const ShiftLayer& top = member.blocks.back().layer();
      const float* out = run_blocks(index, batch, end);
      for (int k = 0; k < traces(); ++k, ++column) {
        float trace[kBatch];
        pool_batch(out, top.out_height * top.out_width, top.filters,
                   member.out_weight.data() + k * top.filters, member.out_bias, trace);
        for (int t = skip; t < batch; ++t) rows[(t - skip) * width() + column] = trace[t];
      }
    }
    written += batch - skip;
    position_ += batch;
  }
  if (last) reset();
  return written;
}

void NetworkStream::waves(const float* features, float* waves) {
  if (!reaches()) {
    std::copy_n(features, kWindowSamples * members(), waves);
    return;
  }
  const float* pooled = features + kCellValues;
  for (const Member& member : ensemble_) {
    reach_.run(member.reach, features, pooled, width(), waves, members());
    pooled += kTraces, waves += member.reach.members();
  }
}

void NetworkStream::run(const float* frames, std::ptrdiff_t count, float* out) {
  const std::ptrdiff_t total = reaches() ? std::max<std::ptrdiff_t>(count, kWindowSamples) : count;
  const std::ptrdiff_t window = std::min<std::ptrdiff_t>(total, kWindowSamples);
  float* rows = held_.data();  // of the samples from `first` to `known`
  std::ptrdiff_t fed = 0, first = 0, known = 0;
  for (std::ptrdiff_t done = 0; done < count; done = first + window) {
    const std::ptrdiff_t start = std::min(done, total - window);
    std::copy(rows + (start - first) * width(), rows + (known - first) * width(), rows);
    for (first = start; known < first + window;) {
      const int batch = fed < count ? batch_lanes(count - fed) : 1;
      const float* from = fed < count ? frames + fed * frame_size() : blank_.data();
      fed += batch;
      known += push(from, batch, fed == total, rows + (known - first) * width());
    }
    waves(rows, window_.data());
    for (std::ptrdiff_t t = done; t < std::min(first + window, count); ++t) {
      for (int m = 0; m < members(); ++m)
        out[m * count + t] = window_.data()[(t - first) * members() + m];
    }
  }
}

}  // namespace pyphrm
