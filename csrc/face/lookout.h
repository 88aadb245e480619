// Searches for more faces while some are followed. A search costs as much as decoding a second or
// more of video, so it waits for a change in the picture away from the people who are known.
#pragma once

#include <array>
#include <vector>

#include "face/scout.h"
#include "face/sighting.h"

namespace pyphrm {

class Lookout {
 public:
  // The detector must outlive it.
  explicit Lookout(Detector& detector);

  // Makes the searches that are due. `known` has at least one sighting, all of faces in view.
  // `expecting` says that somebody is away.
  Finding search(const Image& frame, double time_s, const std::vector<Sighting>& known,
                 bool expecting);
  // Somebody has just been lost.
  void hurry() { hurried_ = true; }

 private:
  static constexpr int kSide = 32;
  using Glance = std::array<float, kSide * kSide>;
  using Mask = std::array<bool, kSide * kSide>;

  // One size of search. It saves up for a few looks in quick succession.
  struct Way {
    int long_side_px;
    double looked_s = -INFINITY, looks_saved = 1;
    Glance seen{};
  };

  static Mask away_from(const std::vector<Sighting>& known);
  static bool differ(const Glance& a, const Glance& b, const Mask& mask);

  Detector* detector_;
  std::vector<Way> ways_;  // the coarsest first
  Glance last_{};
  double time_s_ = NAN;
  bool hurried_ = false;
  Buffer scratch_;
};

}  // namespace pyphrm
