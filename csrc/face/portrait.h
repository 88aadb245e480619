// What one person looks like, in a few poses: enough to know them again after a cut or an absence.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "face/tracker.h"

namespace pyphrm {

class Portrait {
 public:
  struct Likeness {
    float value = -1;  // up to 1
    TurnedBox face{};  // framed as the portrait is

    // Strict, since a doubt costs only some windows, and a swap gives a wrong number.
    bool same_person() const { return value >= 0.85f; }
  };

  // Adds a pose, in place of the oldest but the first if there are many.
  void take(const Image& image, const TurnedBox& face);
  void clear() { poses_.clear(); }

  // Of the face near `face` to the pose that is most like it.
  Likeness compare(const Image& image, const TurnedBox& face);

 private:
  // The logarithms of red, green and blue, from the hair down to the chest.
  static constexpr int kRows = 12, kColumns = 4;
  using Colours = std::array<std::array<float, 3>, kRows * kColumns>;

  struct Pose {
    Tracker pattern;
    Colours colours;
  };

  Colours colours_of(const Image& image, const Box& face);
  static float distance(const Colours& a, const Colours& b);

  std::vector<std::unique_ptr<Pose>> poses_;
  Buffer scratch_;
};

}  // namespace pyphrm
