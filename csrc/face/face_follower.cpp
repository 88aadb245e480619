#include "face/face_follower.h"

#include <algorithm>

namespace pyphrm {
namespace {

constexpr double kConfirmEveryS = 3, kConfirmAgainS = 1, kSearchEveryS = 0.25;
constexpr double kSettingEveryS = 0.4;
constexpr double kHopeS = 2;  // how long a lost face is looked for where it was
// A face blurred by a quick move, or behind a hand, gets this long to look like itself again.
constexpr double kNewcomerAfterS = 1.5;
// A turned or bowed head is still worth measuring: only after this long does another replace it.
constexpr double kDoubtAfterS = 9;
// Where a plain face has been, a weak detection is more likely the wall behind it.
constexpr double kWeakNewcomerAfterS = 30;
// A detection this far from the tracked box moves it. Detections alone jitter by 0.1.
constexpr double kStrayFaces = 0.22, kStraySize = 1.4, kSamePlaceFaces = 0.6;
// What a turned head keeps of its likeness, and a wall or a hand has not.
constexpr float kLeastLikeness = 0.3f;
constexpr float kUnchangedLikeness = 0.9f;
constexpr double kDriftFaces = 0.08;
constexpr float kDoubtfulScore = -0.5f;

}  // namespace

Sighting FaceFollower::follow(const Image& frame, double time_s) {
  const Image upright = frame.turned(turns_);
  const bool was_seen = seen_s_ == time_s_;
  bool seen = (was_seen || time_s - seen_s_ < kHopeS) && upright.width() == width_ &&
              upright.height() == height_ && track(upright, time_s);
  if (was_seen && !seen) due_s_ = time_s, scout_.hurry();
  if (seen && tracker_.strained()) due_s_ = std::min(due_s_, time_s + kSearchEveryS);
  if (time_s >= due_s_) seen = seen ? confirm(frame, time_s) : recover(frame, time_s);
  time_s_ = time_s;
  Sighting sighting{frame.turned(turns_), turns_};
  if (seen) {
    seen_s_ = time_s;
    sighting = Sighting::of(sighting.image, tracker_, turns_);
    sighting.doubtful = best_score_ < kDoubtfulScore;
  }
  sighting.person = std::max(person_, 0);
  sighting.backlit = backlit_;
  return sighting;
}

bool FaceFollower::track(const Image& upright, double time_s) {
  const double elapsed_s = time_s - seen_s_;
  if (!tracker_.follow(upright, elapsed_s)) {
    return setting_.holds_in(upright, tracker_.face(), scratch_) &&
           tracker_.follow(upright, elapsed_s, Tracker::kNoCut);
  }
  if (time_s - setting_s_ >= kSettingEveryS)
    setting_ = Setting(upright, tracker_.face(), scratch_), setting_s_ = time_s;
  return true;
}

std::optional<Detection> FaceFollower::nearest(const Image& upright, const TurnedBox& face) {
  std::optional<Detection> best;
  double least = kSamePlaceFaces;
  // The detector bears a small roll, and turning the picture takes time.
  const TurnedBox asked{face.box, std::abs(face.roll) < 0.2 ? 0 : face.roll};
  for (const Detection& found : detector_->find_near(upright, asked)) {
    const double distance = faces_apart(face.box, found.box);
    if (distance < least) least = distance, best = found;
  }
  return best;
}

// Whether what is tracked may still be the face.
bool FaceFollower::confirm(const Image& frame, double time_s) {
  const Image upright = frame.turned(turns_);
  if (best_score_ >= 0 && !strayed_) {
    // A face that looks as it did when it was detected needs no detector.
    const auto [likeness, aligned] = portrait_.compare(upright, tracker_.turned());
    if (likeness >= kUnchangedLikeness && faces_apart(aligned.box, tracker_.face()) < kDriftFaces &&
        size_ratio(aligned.box, tracker_.face()) < 1 + 2 * kDriftFaces) {
      confirmed_ = tracker_.turned(), confirmed_s_ = time_s, due_s_ = time_s + kConfirmEveryS;
      note_light(upright);
      return true;
    }
  }
  const auto face = nearest(upright, tracker_.turned());
  due_s_ = time_s + (time_s - confirmed_s_ < kDoubtAfterS ? kConfirmAgainS : kConfirmEveryS);
  if (face) {
    correct_drift(upright, *face);
    note(upright, time_s, face->score);
    if (best_score_ >= 0) return true;
  } else if (faces_apart(confirmed_.box, tracker_.face()) > kStrayFaces) {
    // A hand that passed may have taken the tracker along.
    const auto left = nearest(upright, confirmed_);
    if (left && !left->weak() && !is_bystander(left->box) &&
        time_s - confirmed_s_ < kConfirmEveryS + kConfirmAgainS) {
      start(frame, time_s, {turns_, {*left}}, *left, left->turned());
      return true;
    }
  }
  if (best_score_ < 0 || time_s - confirmed_s_ > kConfirmEveryS + kConfirmAgainS / 2) {
    Finding finding = scout_.search(frame, time_s);
    auto& faces = finding.faces;
    const auto no_rival = [&](const Detection& other) {
      if (other.weak()) return true;
      if (finding.quarter_turns != turns_) return false;
      if (faces_apart(tracker_.face(), other.box) >= kSamePlaceFaces)
        return other.box.width < tracker_.face().width / 2;
      correct_drift(upright, other);
      note(upright, time_s, other.score);
      return true;
    };
    faces.erase(std::remove_if(faces.begin(), faces.end(), no_rival), faces.end());
    if (confirmed_s_ < time_s && take_known(frame, time_s, finding)) return true;
    if ((best_score_ < 0 || time_s - confirmed_s_ >= kDoubtAfterS) &&
        take_newcomer(frame, time_s, finding))
      return true;
  }
  if (confirmed_s_ == time_s || time_s - confirmed_s_ < kConfirmEveryS + kConfirmAgainS / 2 ||
      portrait_.compare(upright, tracker_.turned()).value >= kLeastLikeness)
    return true;
  width_ = 0;  // the tracker is not asked again
  due_s_ = time_s;
  scout_.hurry();
  return false;
}

// A new start jolts the crop, so it takes two plain detections in a row that say so.
void FaceFollower::correct_drift(const Image& upright, const Detection& face) {
  const TurnedBox tracked = tracker_.turned();
  const double slack = face.weak() ? 1.5 : 1;
  const bool strays = faces_apart(tracked.box, face.box) > slack * kStrayFaces ||
                      size_ratio(tracked.box, face.box) > slack * kStraySize;
  const bool restart = strays && strayed_;
  if (restart)
    tracker_.start(
        upright,
        {face.box, std::abs(face.roll) < std::abs(tracked.roll) ? face.roll : tracked.roll});
  strayed_ = strays && !restart;
}

bool FaceFollower::recover(const Image& frame, double time_s) {
  due_s_ = time_s + kSearchEveryS;
  const double absent_s = time_s - seen_s_;
  if (absent_s < kHopeS) {
    const Image upright = frame.turned(turns_);
    const auto face = nearest(upright, tracker_.turned());
    if (face && take_known(frame, time_s, {turns_, {*face}})) return true;
    if (face && !face->weak() && setting_.holds_in(upright, face->box, scratch_)) {
      start(frame, time_s, {turns_, {*face}}, *face, face->turned());
      return true;
    }
  }
  const Finding finding = scout_.search(frame, time_s);
  if (take_known(frame, time_s, finding)) return true;
  if (absent_s >= kNewcomerAfterS) {
    if (take_newcomer(frame, time_s, finding)) return true;
  } else if (!finding.faces.empty()) {
    scout_.hurry();
  }
  backlit_ = scout_.thumbnail().shows_silhouette();
  return false;
}

bool FaceFollower::take_known(const Image& frame, double time_s, const Finding& finding) {
  if (person_ < 0) return false;
  const Image upright = frame.turned(finding.quarter_turns);
  const Detection* chosen = nullptr;
  Portrait::Likeness best;
  for (const Detection& face : finding.faces) {
    const auto likeness = portrait_.compare(upright, face.turned());
    if (likeness.value > best.value) best = likeness, chosen = &face;
  }
  if (!best.same_person()) return false;
  start(frame, time_s, finding, *chosen, best.face);
  return true;
}

bool FaceFollower::take_newcomer(const Image& frame, double time_s, const Finding& finding) {
  const bool weak_will_do = best_score_ < 0 || time_s - seen_s_ > kWeakNewcomerAfterS;
  const auto merit = [](const Detection& face) {
    return face.weak() ? face.score : face.box.width * face.box.height;
  };
  const Detection* chosen = nullptr;
  for (const Detection& face : finding.faces) {
    if (is_bystander(face.box) || (face.weak() && !weak_will_do)) continue;
    if (!chosen || merit(face) > merit(*chosen)) chosen = &face;
  }
  if (!chosen) return false;
  ++person_;
  best_score_ = chosen->score;
  portrait_.clear();
  start(frame, time_s, finding, *chosen, chosen->turned());
  return true;
}

void FaceFollower::start(const Image& frame, double time_s, const Finding& finding,
                         const Detection& chosen, const TurnedBox& face) {
  turns_ = finding.quarter_turns;
  const Image upright = frame.turned(turns_);
  width_ = upright.width(), height_ = upright.height();
  std::vector<Box> others;
  for (const Detection& other : finding.faces) {
    if (!other.weak() && faces_apart(other.box, chosen.box) > 0) others.push_back(other.box);
  }
  if (!others.empty()) {
    const Sighting view{upright, turns_};
    bystanders_ = others;
    crowd_ = {view.unturned(chosen.box)};
    for (const Box& other : others) crowd_.push_back(view.unturned(other));
  }
  tracker_.start(upright, face);
  strayed_ = false;
  note(upright, time_s, chosen.score);
}

// The detector has seen the face where it is tracked.
void FaceFollower::note(const Image& upright, double time_s, float score) {
  confirmed_ = tracker_.turned(), confirmed_s_ = time_s;
  best_score_ = std::max(best_score_, score);
  due_s_ = time_s + (strayed_ || best_score_ < kDoubtfulScore ? kConfirmAgainS : kConfirmEveryS);
  portrait_.take(upright, confirmed_);
  setting_ = Setting(upright, confirmed_.box, scratch_), setting_s_ = time_s;
  note_light(upright);
}

void FaceFollower::note_light(const Image& upright) {
  const float level = setting_.skin_level();
  backlit_ = level < Thumbnail::kShaded && Thumbnail(upright, scratch_).outshines(level);
}

bool FaceFollower::is_bystander(const Box& face) const {
  return std::any_of(bystanders_.begin(), bystanders_.end(),
                     [&](const Box& other) { return faces_apart(other, face) <= kSamePlaceFaces; });
}

}  // namespace pyphrm
