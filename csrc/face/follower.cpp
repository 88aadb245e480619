#include "face/follower.h"

namespace pyphrm {

Sighting WholeFrame::follow(const Image& image, double) {
  return {image, 0, true, image.whole(), {image.whole()}};
}

Sighting BoxFollower::follow(const Image& image, double time_s) {
  const bool resized = image.width() != width_ || image.height() != height_;
  const auto rescaled = [&](const Box& box) {
    const double across = image.whole().width / width_, down = image.whole().height / height_;
    return Box{box.x * across, box.y * down, box.width * across, box.height * down};
  };
  if (box_) {
    if (resized && !aimed_) box_ = rescaled(*box_);
    if (std::isnan(time_s_) || (resized && aimed_)) {
      tracker_.start(image, *box_);
    } else if (resized) {
      tracker_.start(image, rescaled(tracker_.face()));
    } else {
      tracker_.follow_near(image, time_s - time_s_, *box_);
    }
  }
  aimed_ = false;
  time_s_ = box_ ? time_s : NAN;
  width_ = image.width(), height_ = image.height();
  return box_ ? Sighting::of(image, tracker_) : Sighting{image};
}

}  // namespace pyphrm
