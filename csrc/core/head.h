#pragma once

#include "core/buffer.h"
#include "kernels/fft_head.h"

namespace pyphrm {

// The spectrum's matrix for clips of one length and sampling rate.
class Head {
 public:
  Head(int samples, double fs);

  HeadTable table() const { return {waves_.data(), samples_}; }
  int samples() const { return samples_; }
  std::size_t scratch_size() const { return kHeadClips * (static_cast<std::size_t>(samples_) + 1); }

 private:
  int samples_;
  Buffer waves_;
};

}  // namespace pyphrm
