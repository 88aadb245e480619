#include "face/face_follower.h"

#include <algorithm>

namespace pyphrm {
namespace {

constexpr double kConfirmEveryS = 3, kSearchEveryS = 0.25, kSearchAtLeastEveryS = 1;
constexpr double kHopeS = 2;  // how long the tracker itself keeps looking for a face that it lost
constexpr int kMissesBeforeDoubt = 3;
// A detection this far from the tracked box moves it. Detections alone jitter by 0.1.
constexpr double kStrayFaces = 0.22, kStraySize = 1.4;
constexpr double kSamePlaceFaces = 0.6;
// Strict, since a doubt costs only some windows, and a swap gives a wrong number.
constexpr float kSameFaceLikeness = 0.9f;
// How far the logarithm of the skin's red over its blue may have moved.
constexpr float kSameFaceWarmth = 0.12f;
// A face blurred by a quick move gets this long to look like itself again.
constexpr double kNewcomerAfterS = 1;

}  // namespace

FaceFollower::FaceFollower(Detector& detector) : detector_(&detector), ways_(detector.searches()) {}

Sighting FaceFollower::follow(const Image& frame, double time_s) {
  const Image upright = frame.turned(turns_);
  const bool was_seen = seen_s_ == time_s_;
  bool seen = (was_seen || time_s - seen_s_ < kHopeS) && upright.width() == width_ &&
              upright.height() == height_ && tracker_.follow(upright, time_s - seen_s_);
  if (was_seen && !seen) due_s_ = time_s, searches_ = 0;
  if (time_s >= due_s_) {
    if (seen) {
      confirm(frame, time_s);
    } else {
      seen = search(frame, time_s);
    }
  }
  time_s_ = time_s;
  if (!seen) return {frame.turned(turns_), turns_, false, {}, {}, {}, std::max(person_, 0)};
  seen_s_ = time_s;
  return Sighting::of(frame.turned(turns_), tracker_, turns_, person_);
}

std::optional<Box> FaceFollower::nearest(const Image& upright) {
  std::optional<Box> best;
  double least = kSamePlaceFaces;
  for (const Box& face : detector_->find_near(upright, tracker_.face())) {
    const double distance = faces_apart(tracker_.face(), face);
    if (distance < least) least = distance, best = face;
  }
  return best;
}

// Checks that what is tracked is still a face, and undoes the tracker's slow drift.
void FaceFollower::confirm(const Image& frame, double time_s) {
  const Image upright = frame.turned(turns_);
  const Box tracked = tracker_.face();
  if (const auto face = nearest(upright)) {
    misses_ = 0;
    remember(upright, tracked);
    if (faces_apart(tracked, *face) > kStrayFaces || size_ratio(tracked, *face) > kStraySize)
      tracker_.start(upright, *face);
  } else if (++misses_ >= kMissesBeforeDoubt) {
    // A turned or bowed head is still worth measuring, so give it up only for another face.
    search(frame, time_s);
  }
  due_s_ = time_s + kConfirmEveryS;
}

bool FaceFollower::search(const Image& frame, double time_s) {
  const bool first = searches_++ == 0;
  if (first && person_ >= 0) {
    const auto face = nearest(frame.turned(turns_));
    if (face && take(frame, time_s, turns_, {*face})) return true;
  }
  // At the very start try everything, as a short clip has no frames to spare. After that,
  // alternate between the usual search and the others.
  std::vector<Search> chosen = ways_;
  if (!first || person_ >= 0) {
    chosen = {searches_ % 2 ? Search{turns_, ways_[1].long_side_px}
                            : ways_[(searches_ / 2 - 1) % ways_.size()]};
  }
  for (const auto& [turns, long_side_px] : chosen) {
    if (take(frame, time_s, turns, detector_->find(frame.turned(turns), long_side_px))) return true;
  }
  due_s_ = time_s + std::min(kSearchEveryS * (1 + searches_ / 8), kSearchAtLeastEveryS);
  return false;
}

// Starts on the face that was being followed if it is among these, else on a newcomer.
bool FaceFollower::take(const Image& frame, double time_s, int turns,
                        const std::vector<Box>& faces) {
  const Image upright = frame.turned(turns);
  const Box* chosen = nullptr;
  float best = kSameFaceLikeness;
  for (const Box& face : faces) {
    const float alike = likeness(upright, face);
    if (alike >= best) best = alike, chosen = &face;
  }
  if (!chosen) {
    if (time_s - seen_s_ < kNewcomerAfterS && misses_ < kMissesBeforeDoubt) return false;
    for (const Box& face : faces) {
      const auto here = [&](const Box& other) {
        return faces_apart(other, face) <= kSamePlaceFaces;
      };
      if (std::any_of(bystanders_.begin(), bystanders_.end(), here)) continue;
      if (!chosen || face.width * face.height > chosen->width * chosen->height) chosen = &face;
    }
    if (!chosen) return false;
    ++person_;
  }
  if (faces.size() > 1) {
    const Sighting view{upright, turns};
    bystanders_.clear();
    crowd_ = {view.unturned(*chosen)};
    for (const Box& face : faces) {
      if (&face != chosen) bystanders_.push_back(face), crowd_.push_back(view.unturned(face));
    }
  }
  tracker_.start(upright, *chosen);
  remember(upright, *chosen);
  turns_ = turns, width_ = upright.width(), height_ = upright.height();
  misses_ = searches_ = 0;
  due_s_ = time_s + kConfirmEveryS;
  return true;
}

void FaceFollower::remember(const Image& upright, const Box& face) {
  portrait_.start(upright, face);
  portrait_warmth_ = warmth(upright, face);
}

float FaceFollower::likeness(const Image& upright, const Box& face) {
  if (person_ < 0 || std::abs(warmth(upright, face) - portrait_warmth_) > kSameFaceWarmth)
    return -1;
  return std::max(tracker_.likeness(upright, face), portrait_.likeness(upright, face));
}

float FaceFollower::warmth(const Image& upright, const Box& face) {
  float colour[3];
  const Box middle{face.x + face.width / 3, face.y + face.height / 3, face.width / 3,
                   face.height / 3};
  upright.resize(middle, 1, 1, colour, scratch_);
  return std::log((std::max(colour[0], 0.0f) + 8) / (std::max(colour[2], 0.0f) + 8));
}

}  // namespace pyphrm
