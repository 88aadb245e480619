#pragma once

#include <array>

#include "bindings/planes.h"
#include "core/image.h"

namespace pyphrm {

// An image, and the Python objects whose memory it views.
struct HeldImage {
  Image image;
  py::object owner;
};

using Corners = std::array<double, 4>;

inline Box box_of(const Corners& corners) {
  const Box box{corners[0], corners[1], corners[2], corners[3]};
  require(is_usable(box), "wrong box");
  return box;
}

}  // namespace pyphrm
