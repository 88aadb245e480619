// A face's skin, and what is around it: hair, shoulders and ground. A head that turns leaves these
// as they were, and a cut to somebody else does not.
#pragma once

#include <array>

#include "core/image.h"

namespace pyphrm {

class Setting {
 public:
  Setting() = default;
  Setting(const Image& image, const Box& face, Buffer& scratch);

  // Whether a later frame shows the same. `face` is where the face may be in it.
  bool holds_in(const Image& image, const Box& face, Buffer& scratch) const;
  // Of the skin's brightest colour, from 0 to 255.
  float skin_level() const;

 private:
  static constexpr int kSide = 12;
  using Colour = std::array<float, 3>;

  static Colour skin_of(const Image& image, const Box& face, Buffer& scratch);

  Box around_{};
  float cells_[kSide * kSide][3] = {};
  Colour skin_{};
};

}  // namespace pyphrm
