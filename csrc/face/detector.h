// Finds faces in single frames. The host supplies it: dlib, a user's function, or a browser's.
#pragma once

#include <vector>

#include "face/crop.h"

namespace pyphrm {

// One way to look at a whole frame.
struct Search {
  int quarter_turns, long_side_px;
};

constexpr float kSureScore = 1;

struct Detection {
  Box box;                   // from cheek to cheek and from hairline to chin
  float score = kSureScore;  // on dlib's scale: below 0 it is a covered face, or none
  double roll = 0;           // as in `TurnedBox`

  bool weak() const { return score < 0; }
  TurnedBox turned() const { return {box, roll}; }
};

class Detector {
 public:
  virtual ~Detector() = default;

  // At least one, the likeliest and cheapest first.
  virtual std::vector<Search> searches() const = 0;
  // `image` is turned already.
  virtual std::vector<Detection> find(const Image& image, int long_side_px) = 0;
  // It may give faces elsewhere too.
  virtual std::vector<Detection> find_near(const Image& image, const TurnedBox& face) = 0;
};

}  // namespace pyphrm
