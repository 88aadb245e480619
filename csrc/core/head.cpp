#include "core/head.h"

#include <cmath>

namespace pyphrm {

Head::Head(int samples, double fs)
    : samples_(samples), waves_((static_cast<std::size_t>(samples) + 1) * kPaddedBins) {
  const std::size_t half = (samples + 1) / 2;
  for (std::size_t i = 0; i < half; ++i) {
    const double time_s = (i - (samples - 1) / 2.0) / fs;
    for (int bin = 0; bin < kRateBins; ++bin) {
      const double angle = 2 * M_PI * (kLowestBpm + bin) / 60 * time_s;
      waves_.data()[i * kPaddedBins + bin] = static_cast<float>(std::cos(angle));
      waves_.data()[(half + i) * kPaddedBins + bin] = static_cast<float>(std::sin(angle));
    }
  }
}

}  // namespace pyphrm
