// Takes the largest face, keeps to it, and looks for it again when it is lost. Detections are
// rare; the tracker does the rest. Nobody can take another's place but at a cut or in an absence,
// so only then must a face look as it did.
#pragma once

#include "face/follower.h"
#include "face/portrait.h"
#include "face/scout.h"
#include "face/setting.h"

namespace pyphrm {

class FaceFollower final : public Follower {
 public:
  // The detector must outlive it.
  explicit FaceFollower(Detector& detector) : detector_(&detector), scout_(detector) {}

  Sighting follow(const Image& image, double time_s) override;
  void reset() override { *this = FaceFollower(*detector_); }
  std::vector<Box> crowd() const override { return crowd_; }

 private:
  bool track(const Image& upright, double time_s);
  std::optional<Detection> nearest(const Image& upright, const TurnedBox& face);
  bool confirm(const Image& frame, double time_s);
  void correct_drift(const Image& upright, const Detection& face);
  bool recover(const Image& frame, double time_s);
  bool take_known(const Image& frame, double time_s, const Finding& finding);
  bool take_newcomer(const Image& frame, double time_s, const Finding& finding);
  void start(const Image& frame, double time_s, const Finding& finding, const Detection& chosen,
             const TurnedBox& face);
  void note(const Image& upright, double time_s, float score);
  void note_light(const Image& upright);
  bool is_bystander(const Box& face) const;

  Detector* detector_;
  Scout scout_;
  Tracker tracker_;
  Portrait portrait_;
  Setting setting_;
  Buffer scratch_;
  std::vector<Box> bystanders_, crowd_;
  TurnedBox confirmed_{};  // where the detector last saw the face
  float best_score_ = 0;   // that this person has had
  bool backlit_ = false, strayed_ = false;
  int person_ = -1, turns_ = 0, width_ = 0, height_ = 0;
  double setting_s_ = -INFINITY;
  double time_s_ = 0, due_s_ = -INFINITY, seen_s_ = -INFINITY, confirmed_s_ = -INFINITY;
};

}  // namespace pyphrm
