// Where the face is in one frame.
#pragma once

#include <utility>

#include "face/tracker.h"

namespace pyphrm {

struct Sighting {
  Image image;  // the frame, turned so that the face is upright; the boxes are in its pixels
  int quarter_turns = 0;
  bool seen = false;
  Box face{};  // from cheek to cheek and hairline to chin
  TurnedBox crop{};
  Motion motion{};
  int person = 0;  // goes up whenever the face may be somebody else's
  // Causes of a refusal that the crop does not show.
  bool doubtful = false;  // the detector has never been near sure that this is a face
  bool backlit = false;

  static Sighting of(const Image& image, const Tracker& tracker, int turns = 0, int person = 0) {
    return {image, turns, true, tracker.face(), tracker.crop(), tracker.motion(), person};
  }

  // A box of `image`, in the frame as it was given.
  Box unturned(Box box) const {
    double height = image.height(), width = image.width();
    for (int turn = 0; turn < quarter_turns; ++turn) {
      box = {height - box.y - box.height, box.x, box.height, box.width};
      std::swap(height, width);
    }
    return box;
  }
};

}  // namespace pyphrm
