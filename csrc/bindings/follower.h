#pragma once

#include <memory>

#include "bindings/image.h"
#include "face/follower.h"

namespace pyphrm {

// A sighting, and the Python objects whose memory it views.
struct HeldSighting {
  Sighting sighting;
  py::object owner;
};

// A follower whose frames and detector are Python's.
class HeldFollower {
 public:
  virtual ~HeldFollower() = default;

  // Call it with the GIL, before the follower gets the frame.
  virtual Follower& ready_for(const HeldImage& frame) = 0;
  virtual const Follower& follower() const = 0;
};

inline py::tuple corners_of(const Box& box) {
  return py::make_tuple(box.x, box.y, box.width, box.height);
}

}  // namespace pyphrm
