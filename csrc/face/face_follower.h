// Takes the largest face, keeps to it, and looks for it again when it is lost. Detections are
// rare; the tracker does the rest.
#pragma once

#include "face/detector.h"
#include "face/follower.h"

namespace pyphrm {

class FaceFollower final : public Follower {
 public:
  // The detector must outlive it.
  explicit FaceFollower(Detector& detector);

  Sighting follow(const Image& image, double time_s) override;
  void reset() override { *this = FaceFollower(*detector_); }
  std::vector<Box> crowd() const override { return crowd_; }

 private:
  std::optional<Box> nearest(const Image& upright);
  void confirm(const Image& frame, double time_s);
  bool search(const Image& frame, double time_s);
  bool take(const Image& frame, double time_s, int turns, const std::vector<Box>& faces);
  void remember(const Image& upright, const Box& face);
  float likeness(const Image& upright, const Box& face);
  float warmth(const Image& upright, const Box& face);

  Detector* detector_;
  std::vector<Search> ways_;
  Tracker tracker_, portrait_;  // the portrait is the face as it was last detected
  float portrait_warmth_ = 0;
  Buffer scratch_;
  std::vector<Box> bystanders_, crowd_;
  int person_ = -1, turns_ = 0, searches_ = 0, misses_ = 0, width_ = 0, height_ = 0;
  double time_s_ = 0, due_s_ = -INFINITY, seen_s_ = -INFINITY;
};

}  // namespace pyphrm
