#pragma once

#include <vector>

#include "core/buffer.h"
#include "kernels/morse_scalogram.h"

namespace pyphrm {

// HandRate's Morse scalogram, for signals of one length and sampling rate.
class Scalogram {
 public:
  static constexpr int kLongest = 1 << 20;
  static constexpr double kLowestRateHz = 10;

  // From 1 to kLongest samples, at kLowestRateHz or more.
  Scalogram(int samples, double fs);

  int samples() const { return samples_; }
  int scales() const { return scales_; }
  std::size_t scratch_size() const { return morse_scratch(size_); }

  // Writes [samples][scales], the highest frequency first. `scratch` starts on a cache line.
  // Threads may share the object, each with its own scratch.
  void run(const float* x, std::ptrdiff_t stride, float* out, float* scratch) const;

 private:
  void tabulate_passes();
  void tabulate_wavelets(double fs);

  int samples_, scales_ = 0, size_, lead_;
  Buffer turns_, twiddles_, gains_;
  std::vector<MorseWavelet> wavelets_;
  std::vector<int> bins_, mirror_;
};

}  // namespace pyphrm
