// Finds faces in single frames. The host supplies it: dlib, a user's function, or a browser's.
#pragma once

#include <vector>

#include "core/image.h"

namespace pyphrm {

// One way to look at a whole frame.
struct Search {
  int quarter_turns, long_side_px;
};

// Boxes run from cheek to cheek and from hairline to chin.
class Detector {
 public:
  virtual ~Detector() = default;

  // At least two: the likeliest and cheapest first, and then the one to repeat most often.
  virtual std::vector<Search> searches() const = 0;
  // `image` is turned already.
  virtual std::vector<Box> find(const Image& image, int long_side_px) = 0;
  // It may give faces elsewhere too.
  virtual std::vector<Box> find_near(const Image& image, const Box& face) = 0;
};

}  // namespace pyphrm
