// One face, followed from a detection for as long as it stays in view.
#pragma once

#include <algorithm>
#include <utility>

#include "face/face_follower.h"

namespace pyphrm {

// Its follower may look near the face, but a search of the whole frame finds only that detection,
// and only once. So it never goes over to another face on purpose.
class Trail final : private Detector {
 public:
  // The detector must outlive it. `face` is in the next frame, after `quarter_turns`.
  Trail(Detector& detector, int quarter_turns, const Detection& face)
      : detector_(detector), turns_(quarter_turns), first_{face}, follower_(*this) {}

  Sighting follow(const Image& frame, double time_s) {
    score_ = -INFINITY;
    return follower_.follow(frame, time_s);
  }

  // Puts the face to the detector now.
  void ask(const Image& upright, const TurnedBox& face) { find_near(upright, face); }

  // The best that the detector gave the face in the latest frame. It is asked only now and then.
  float score() const { return score_; }

 private:
  std::vector<Search> searches() const override { return {{turns_, 0}}; }

  std::vector<Detection> find(const Image&, int) override { return std::exchange(first_, {}); }

  std::vector<Detection> find_near(const Image& image, const TurnedBox& face) override {
    std::vector<Detection> found = detector_.find_near(image, face);
    for (const Detection& each : found) {
      if (faces_apart(face.box, each.box) < 0.5) score_ = std::max(score_, each.score);
    }
    return found;
  }

  Detector& detector_;
  int turns_;
  std::vector<Detection> first_;
  float score_ = -INFINITY;
  FaceFollower follower_;
};

}  // namespace pyphrm
