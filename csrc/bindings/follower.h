#pragma once

#include <cmath>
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

// The fields of `Sighting` in pyphrm/sensing/following.py.
inline py::tuple fields_of(const Sighting& sighting, const py::object& owner) {
  const auto if_seen = [&](const Box& box) -> py::object {
    if (sighting.seen) return corners_of(box);
    return py::none();
  };
  return py::make_tuple(HeldImage{sighting.image, owner}, if_seen(sighting.face),
                        if_seen(sighting.crop.box),
                        std::hypot(sighting.motion.across, sighting.motion.down), sighting.person,
                        HeldSighting{sighting, owner});
}

}  // namespace pyphrm
