// Says where the face is in every frame. face_follower.h has the follower that finds it itself.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "face/sighting.h"

namespace pyphrm {

class Follower {
 public:
  virtual ~Follower() = default;

  // Times must rise. The sighting views the image's memory.
  virtual Sighting follow(const Image& image, double time_s) = 0;
  // Forgets the face.
  virtual void reset() = 0;
  // Where several faces were last found together, the followed one first; else nothing.
  virtual std::vector<Box> crowd() const { return {}; }
};

// For frames that are face crops already.
class WholeFrame final : public Follower {
 public:
  Sighting follow(const Image& image, double time_s) override;
  void reset() override {}
};

// Follows what is in a box, and returns to the box when that is lost or strays.
class BoxFollower final : public Follower {
 public:
  // Holds until the next call. Nothing means that no face is in view.
  void aim(const std::optional<Box>& box) { box_ = box, aimed_ = true; }
  Sighting follow(const Image& image, double time_s) override;
  void reset() override { time_s_ = NAN; }

  // Sets scratch aside now, so that no frame allocates.
  void reserve(std::size_t floats) { tracker_.reserve(floats); }

 private:
  Tracker tracker_;
  std::optional<Box> box_;
  bool aimed_ = false;   // since the last frame, so the box is in the new frame's pixels
  double time_s_ = NAN;  // of the last frame, if it had the face
  int width_ = 0, height_ = 0;
};

}  // namespace pyphrm
