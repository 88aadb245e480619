// Follows a face's position, size and roll to a fraction of a pixel, by Lucas-Kanade alignment of
// its own 32x32 crop with a slowly renewed template.
#pragma once

#include "face/crop.h"

namespace pyphrm {

// How a face moves, each in a second: face widths, radians, and shares of its size.
struct Motion {
  float across, down, roll, growth;
};

// Between two boxes' centres, in units of the first.
double faces_apart(const Box& a, const Box& b);
// The wider box's width over the other's.
double size_ratio(const Box& a, const Box& b);

class Tracker {
 public:
  void start(const Image& image, const TurnedBox& face);
  void start(const Image& image, const Box& face) { start(image, TurnedBox{face}); }

  // Moves the box to the face in the next image. False, with nothing changed, if it is not there.
  // Where a cut to another face is ruled out, it may have changed more.
  enum Cut { kMayBeCut, kNoCut };
  bool follow(const Image& image, double elapsed_s, Cut cut = kMayBeCut);

  // Follows the face, but goes back to `anchor` when it is lost or strays from there.
  void follow_near(const Image& image, double elapsed_s, const Box& anchor);

  // Sets scratch aside now, so that no frame allocates.
  void reserve(std::size_t floats) { cropper_.reserve(floats); }

  // Moves `face` onto what is most like the template, and gives their correlation.
  float align(const Image& image, TurnedBox& face);
  // The same correlation, from the template's own roll.
  float likeness(const Image& image, const Box& face);

  // Whether the latest frame was like the one before it, but no longer like the template.
  bool strained() const { return strained_; }
  const TurnedBox& turned() const { return face_; }

  const Box& face() const { return face_.box; }
  // The face with PHRM's margin.
  TurnedBox crop() const { return with_margin(face_); }
  const Motion& motion() const { return motion_; }

 private:
  static constexpr int kWays = 4;  // across, down, size and roll

  static TurnedBox with_margin(const TurnedBox& face);
  void weigh(const Image& image);
  void look(const Image& image, const TurnedBox& face);
  float correlation(const float* pattern) const;
  bool carry_on(const Image& image, TurnedBox& face, Cut cut);
  void learn(const Image& image, float share);

  TurnedBox face_{};
  Motion motion_{};
  float match_ = 1, step_ = 1;  // the latest frame's correlation with the template, and the last
  bool strained_ = false;
  // They favour the middle of the face, leave out what is beyond the frame, and sum to 1.
  alignas(64) float weights_[kCropPixels] = {};
  bool whole_ = false;  // nothing is left out
  // Images here are smoothed, and scaled to zero mean and unit spread under the weights.
  alignas(64) float seen_[kCropPixels] = {}, last_[kCropPixels] = {};
  alignas(64) float template_[kCropPixels] = {};
  alignas(64) float slopes_[kWays][kCropPixels] = {};  // times the weights
  double inverse_[kWays][kWays] = {};
  Cropper cropper_;
};

}  // namespace pyphrm
