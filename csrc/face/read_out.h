// The learned judgement of a window's evidence: how likely each rate is, and what is amiss.
// pyphrm/train/face/read_out.py has the same network in PyTorch.
#pragma once

#include <cstddef>
#include <vector>

#include "core/buffer.h"
#include "face/evidence.h"

namespace pyphrm {

// In the order of the network's outputs.
enum Cause { kWeakCause, kMotionCause, kLightCause, kColourCause, kFramesCause, kCauses };

struct Belief {
  // Within 5 bpm of `bpm`, calibrated.
  float probability_near(float bpm) const;

  float bpm;
  Cause cause;   // the likeliest, should there be no reading
  ByRate rates;  // the rest of the probability is that of no pulse
  float slope, offset;
};

// One of a read-out's networks, with its memory.
class Judge {
 public:
  static constexpr int kWidth = 24, kNotes = 8, kSummary = 32, kTaps = 3;
  static constexpr int kEarly[] = {1, 2}, kLate[] = {1, 3, 2};  // dilations
  static constexpr float kDecays[] = {0.7f, 0.9f};              // of the two memories, a second

  // The layers in the order in which `add_logits` takes them, each a weight [tap][input][output]
  // and a bias.
  static constexpr std::size_t kWeights =
      (kTaps * Evidence::kRows + 1) * kWidth + (Evidence::kOverall + 1) * kWidth +
      5 * (kTaps * kWidth + 1) * kWidth + (kWidth + 1) * kNotes +
      (kTaps * 2 * kNotes + 1) * kWidth + (2 * kWidth + 2) * kWidth + (kWidth + 1) +
      (2 * kWidth + Evidence::kOverall + 1) * kSummary + (kSummary + 1) * (1 + kCauses);

  Judge();

  // `others` are those of no pulse, and then of the causes.
  void add_logits(const float* weights, const Evidence& evidence, ByRate& rates, float* others);
  void skip();
  void forget();

 private:
  static constexpr int kPitch = Evidence::kPitch;
  static float* rows(const Buffer& buffer) { return buffer.data() + Evidence::kMargin; }

  void convolve(const float* in, int inputs, float* out, int outputs, int taps, int dilation = 1,
                bool residual = false);
  void dense(const float* in, int inputs, float* out, int outputs);
  void refine(int dilation);
  void shift(const float* values);
  void summarise(float* summary);

  const float* next_ = nullptr;
  Buffer hidden_, spare_, notes_, memory_;
  float mass_[2] = {};  // of each memory's weights: 0 when empty, and 1 in the end
};

// The mean of its networks' logits: on real video, each alone has whims of its own.
class ReadOut {
 public:
  // The weights are the least probability that is accepted, the calibration's slope and offset, and
  // then each network's.
  static constexpr std::size_t kHeader = 3, kMostJudges = 8;
  static constexpr std::size_t size_with(std::size_t judges) {
    return kHeader + judges * Judge::kWeights;
  }
  static constexpr bool fits(std::size_t size) {
    return size > kHeader && size <= size_with(kMostJudges) && size % Judge::kWeights == kHeader;
  }

  explicit ReadOut(std::vector<float> weights);

  float least_probability() const { return weights_[0]; }

  // Windows come a second apart. Each is judged with what the earlier ones noted for each rate.
  Belief believe(const Evidence& evidence);
  // A second without evidence.
  void skip();
  void forget();

 private:
  std::vector<float> weights_;
  std::vector<Judge> judges_;
};

}  // namespace pyphrm
