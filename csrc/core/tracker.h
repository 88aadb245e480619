// Follows a face to a fraction of a pixel, by Lucas-Kanade alignment of its own 32x32 crop with a
// slowly renewed template. Position and size are followed; roll is not, as crops are upright boxes.
#pragma once

#include "core/image.h"
#include "kernels/network_input.h"

namespace pyphrm {

class Tracker {
 public:
  void start(const Image& image, const Box& face);

  // Moves the box to the face in the next image. False, with nothing changed, if it is not there.
  bool follow(const Image& image, double elapsed_s);

  // Follows the face, but goes back to `anchor` when it is lost or strays from there.
  void follow_near(const Image& image, double elapsed_s, const Box& anchor);

  // Sets scratch aside now, so that no frame allocates.
  void reserve(std::size_t floats) { scratch_.reserve(floats); }

  // How well the face near `face` correlates with the template, from -1 to 1.
  float likeness(const Image& image, const Box& face);

  const Box& face() const { return face_; }
  // The face with PHRM's margin.
  Box crop() const { return with_margin(face_); }
  // In face widths a second.
  float speed() const { return speed_; }

 private:
  static Box with_margin(const Box& face);
  void look(const Image& image, const Box& face);
  float align(const Image& image, Box& face);
  void learn(float share);

  Box face_{};
  double velocity_[2] = {};
  float speed_ = 0, match_ = 1;
  // Images here are smoothed, and scaled to zero mean and unit spread under the window.
  alignas(64) float seen_[kCropPixels] = {};
  alignas(64) float template_[kCropPixels] = {};
  alignas(64) float slopes_[3][kCropPixels] = {};  // along x, y and size, times the window
  double inverse_[3][3] = {};
  Buffer scratch_;
};

}  // namespace pyphrm
