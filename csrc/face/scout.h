// Searches whole frames for faces. One search costs as much as decoding a second or two of video,
// so they grow rare while they find nothing, and rarer still while the picture stays the same.
#pragma once

#include <cmath>

#include "face/detector.h"
#include "face/thumbnail.h"

namespace pyphrm {

// The faces that one search found, in the frame as it turned it.
struct Finding {
  int quarter_turns = 0;
  std::vector<Detection> faces;
};

class Scout {
 public:
  // The detector must outlive it.
  explicit Scout(Detector& detector);

  // Makes the search that is longest overdue, if any is. The first call makes them all, until one
  // finds a face: a short clip has no frames to spare.
  Finding search(const Image& frame, double time_s);
  // Makes every search due, and first the one that last found a face.
  void hurry();

  // Of the latest call.
  const Thumbnail& thumbnail() const { return thumbnail_; }

 private:
  struct Way {
    Search search;
    double looked_s = -INFINITY;
    int looks = 0;  // since the last hurry
    Thumbnail seen{};
  };

  double overdue_s(const Way& way, const Image& frame, double time_s) const;
  Finding look(Way& way, const Image& frame, double time_s);
  void turn_upright(const Image& frame, Finding& finding);

  Detector* detector_;
  std::vector<Way> ways_;
  std::size_t lucky_ = 0;  // the way that last found a face
  Thumbnail thumbnail_;
  float range_ = NAN;  // the most that a thumbnail had when searches were hurried
  Buffer scratch_;
};

}  // namespace pyphrm
