#include "face/scout.h"

#include <algorithm>

#include "face/sighting.h"
#include "face/tracker.h"

namespace pyphrm {
namespace {

// Between two looks of the cheapest way. A dearer one waits longer in proportion.
constexpr double kFirstWaitS = 0.25, kLongestWaitS = 1.5, kWaitGrowth = 1.5;
constexpr double kCheapestSidePx = 320;
constexpr double kSmallFramePx = 640 * 480;  // a larger one takes longer to decode too
constexpr double kTurnedWaits = 3, kUnchangedWaits = 12;
constexpr int kLikelyWays = 2;
constexpr float kClearlyBetter = 0.3f;

bool by_score(const Detection& a, const Detection& b) { return a.score < b.score; }

float best_score(const Finding& finding) {
  if (finding.faces.empty()) return -INFINITY;
  return std::max_element(finding.faces.begin(), finding.faces.end(), by_score)->score;
}

}  // namespace

Scout::Scout(Detector& detector) : detector_(&detector) {
  for (const Search& search : detector.searches()) ways_.push_back({search});
}

Finding Scout::search(const Image& frame, double time_s) {
  thumbnail_ = Thumbnail(frame, scratch_);
  if (std::isnan(range_)) {
    range_ = thumbnail_.range();
    Finding best;
    for (Way& way : ways_) {
      Finding finding = look(way, frame, time_s);
      if (best_score(finding) > best_score(best)) best = std::move(finding);
      if (best_score(best) >= 0) break;
    }
    return best;
  }
  // The light has come on, or the video fades in.
  if (thumbnail_.range() > 2 * range_ + 4) range_ = thumbnail_.range(), hurry();
  Way* chosen = &ways_[lucky_];
  double most_s = overdue_s(*chosen, frame, time_s);
  for (Way& way : ways_) {
    if (const double late_s = overdue_s(way, frame, time_s); late_s > most_s)
      most_s = late_s, chosen = &way;
  }
  return most_s >= 0 ? look(*chosen, frame, time_s) : Finding{};
}

void Scout::hurry() {
  for (Way& way : ways_) way.looked_s = -INFINITY, way.looks = 0;
}

double Scout::overdue_s(const Way& way, const Image& frame, double time_s) const {
  const bool lucky = &way == &ways_[lucky_];
  const double side = way.search.long_side_px / kCheapestSidePx;
  const double frames = std::max(1.0 * frame.width() * frame.height() / kSmallFramePx, 1.0);
  double wait_s = std::min(kFirstWaitS * std::pow(kWaitGrowth, way.looks - 1), kLongestWaitS);
  wait_s *= std::clamp(side * side / frames, 1.0, lucky ? 4.0 : INFINITY);
  if (way.search.quarter_turns != ways_[lucky_].search.quarter_turns) wait_s *= kTurnedWaits;
  // The likely ways look again if a head may have turned, and the others if someone may have come.
  // A search without a size is a host's own, which may see what a thumbnail cannot.
  const bool likely = lucky || &way - ways_.data() < kLikelyWays;
  if (side > 0 && time_s - way.looked_s >= wait_s && !thumbnail_.differs_from(way.seen, !likely))
    wait_s *= likely ? kUnchangedWaits : 4 * kUnchangedWaits;
  return time_s - way.looked_s - wait_s;
}

Finding Scout::look(Way& way, const Image& frame, double time_s) {
  way.looked_s = time_s, way.seen = thumbnail_;
  way.looks = std::min(way.looks + 1, 100);
  const auto [turns, long_side_px] = way.search;
  Finding finding{turns, detector_->find(frame.turned(turns), long_side_px)};
  if (!finding.faces.empty() && best_score(finding) < kSureScore) turn_upright(frame, finding);
  // Both poor and sideways is less likely than no face at all.
  const bool sideways = finding.quarter_turns != ways_[lucky_].search.quarter_turns;
  if (sideways && best_score(finding) < kClearlyBetter) return {};
  if (best_score(finding) >= 0) lucky_ = &way - ways_.data();
  return finding;
}

// A face on its side or upside down can pass for a poor upright one.
void Scout::turn_upright(const Image& frame, Finding& finding) {
  const Detection best = *std::max_element(finding.faces.begin(), finding.faces.end(), by_score);
  const int found_turns = finding.quarter_turns;
  float to_beat = std::max(best.score, 0.0f) + kClearlyBetter;
  for (int more = 1; more < 4; ++more) {
    Box box = Sighting{frame.turned(found_turns), 4 - more}.unturned(best.box);
    if (more != 2) {
      box = {box.x + (box.width - box.height) / 2, box.y + (box.height - box.width) / 2, box.height,
             box.width};
    }
    const int turns = (found_turns + more) & 3;
    for (const Detection& face : detector_->find_near(frame.turned(turns), {box})) {
      if (face.score > to_beat && faces_apart(box, face.box) < 0.5)
        to_beat = face.score, finding = {turns, {face}};
    }
  }
}

}  // namespace pyphrm
