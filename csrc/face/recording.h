// From all the windows of a recording to one heart rate, or the reason for none.
#pragma once

#include <deque>

#include "face/window.h"

namespace pyphrm {

struct Judgement {
  Verdict verdict;
  float bpm, confidence, probability;  // NaN unless valid
  int person;                          // the one seen longest, who alone is measured
  std::optional<Box> box;              // where that face was first seen
};

// Refuses other people's windows in place. There must be at least one window.
Judgement judge_recording(std::deque<Window>& windows);

}  // namespace pyphrm
