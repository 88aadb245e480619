#include "face/lookout.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pyphrm {
namespace {

constexpr double kReachPx = 80;    // the narrowest face that a search is sure to see
constexpr double kMostZoom = 2.7;  // a finer search would add only faces too small to measure
constexpr double kCheapestSidePx = 320, kSmallFramePx = 640 * 480;
// Of the cheapest search: the least time between two looks, and the time that earns one.
constexpr double kLeastWaitS = 0.5, kEarnS = 4;
constexpr double kMostLooksSaved = 3;
// The search that suits the known faces is the likeliest to find another.
constexpr double kLikelyEarnS = 8, kExpectingEarnS = 2, kLikelyAnywayS = 30;
constexpr double kOwnDetectorEveryS = 1;

}  // namespace

Lookout::Lookout(Detector& detector) : detector_(&detector) {
  for (const Search& search : detector.searches()) {
    if (search.quarter_turns == 0) ways_.push_back({search.long_side_px});
  }
  std::sort(ways_.begin(), ways_.end(),
            [](const Way& a, const Way& b) { return a.long_side_px < b.long_side_px; });
}

Finding Lookout::search(const Image& frame, double time_s, const std::vector<Sighting>& known,
                        bool expecting) {
  const Image& upright = known[0].image;
  Glance glance;
  upright.resize_brightness(upright.whole(), kSide, kSide, glance.data(), scratch_);
  const Mask mask = away_from(known);
  const bool settled = !differ(glance, last_, mask), hurried = std::exchange(hurried_, false);
  const double elapsed_s = std::isnan(time_s_) ? 0 : time_s - time_s_;
  last_ = glance, time_s_ = time_s;

  const double long_side = std::max(frame.width(), frame.height());
  const double frames = std::max(1.0 * frame.width() * frame.height() / kSmallFramePx, 1.0);
  double narrowest = INFINITY;
  for (const Sighting& each : known) narrowest = std::min(narrowest, each.face.width);

  std::vector<int> sides;  // of the searches that are due
  bool reached = false;
  for (Way& way : ways_) {
    const double zoom = way.long_side_px / long_side;
    if (reached && zoom > kMostZoom) break;
    const bool likely = !reached && (narrowest * zoom >= kReachPx || &way == &ways_.back());
    reached |= likely;

    const double side = way.long_side_px / kCheapestSidePx;
    const double cost = std::max(side * side / frames, 1.0), since_s = time_s - way.looked_s;
    const double earn_s = std::min(kEarnS * cost, !likely     ? INFINITY
                                                  : expecting ? kExpectingEarnS
                                                              : kLikelyEarnS);
    way.looks_saved = std::min(way.looks_saved + elapsed_s / earn_s, kMostLooksSaved);
    if (likely && (hurried || std::isinf(since_s))) way.looks_saved = kMostLooksSaved;

    bool due = way.looks_saved >= 1 && since_s >= kLeastWaitS * std::sqrt(cost) &&
               (settled || way.looks_saved > kMostLooksSaved - 1) && differ(glance, way.seen, mask);
    due |= std::isinf(since_s) || (likely && (hurried || since_s >= kLikelyAnywayS));
    // A search without a size is the user's own detector, which may see what a glance cannot.
    if (way.long_side_px == 0) due = hurried || since_s >= kOwnDetectorEveryS;
    if (!due) continue;
    way.looked_s = time_s, way.seen = glance;
    way.looks_saved = std::max(way.looks_saved - 1, 0.0);
    sides.push_back(way.long_side_px);
  }
  // A finer search sees all that a coarser one does, unless the detector spares it.
  Finding finding{known[0].quarter_turns, {}};
  for (; !sides.empty() && finding.faces.empty(); sides.pop_back()) {
    for (const Detection& face : detector_->find(upright, sides.back())) {
      if (!face.weak()) finding.faces.push_back(face);
    }
  }
  return finding;
}

// The cells that show no known head, nor the body below it.
Lookout::Mask Lookout::away_from(const std::vector<Sighting>& known) {
  Mask mask;
  mask.fill(true);
  for (const Sighting& each : known) {
    const Box& face = each.face;
    for (int i = 0; i < kSide * kSide; ++i) {
      const double x = ((i % kSide + 0.5) / kSide * each.image.width() - face.x) / face.width - 0.5;
      const double y = ((i / kSide + 0.5) / kSide * each.image.height() - face.y) / face.height;
      if (y > -0.5 && y < 2 && std::abs(x) < (y < 0.8 ? 1 : 1.8)) mask[i] = false;
    }
  }
  return mask;
}

// Whether something has come, gone or moved. Noise and a drifting exposure don't count.
bool Lookout::differ(const Glance& a, const Glance& b, const Mask& mask) {
  float sum_a = 1e-6f, sum_b = 1e-6f;
  for (int i = 0; i < kSide * kSide; ++i) sum_a += a[i], sum_b += b[i];
  const float gain = sum_a / sum_b, enough = 0.15f * sum_a / (kSide * kSide);
  int changed = 0;
  for (int i = 0; i < kSide * kSide; ++i)
    changed += mask[i] && std::abs(a[i] - gain * b[i]) > enough;
  return changed >= 2;
}

}  // namespace pyphrm
