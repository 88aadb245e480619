// Fixed mixes of the skin's mean colours, to cross-check the network.
#pragma once

#include <array>

#include "face/pulse.h"

namespace pyphrm {

enum class Mix {
  kPos,   // the plane orthogonal to the skin: Wang, den Brinker, Stuijk and de Haan, 2017
  kChrom  // chrominance: de Haan and Jeanne, 2013, with one weight for the whole window
};

// A sample's features are its red, green and blue, or NaN without the face.
class ClassicPulse final : public PulseMethod {
 public:
  using Series = std::array<double, kWindowSamples>;

  ClassicPulse(Mix mix, const Standard& standard);

  int push(const float* crop, bool usable, float* features) override;
  void waves(const float* features, float* waves) override;

 private:
  Series in_band(const Series& x) const;
  Series pos(const Series (&rgb)[3]) const;
  Series chrom(const Series (&rgb)[3]) const;

  Mix mix_;
  double taps_[2 * kWindowSamples];  // of the band-pass, around a circle
};

}  // namespace pyphrm
