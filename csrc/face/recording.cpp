#include "face/recording.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

namespace pyphrm {
namespace {

using Windows = std::deque<Window>;
constexpr int kWindowS = kWindowSamples / kSampleRate;

template <class Test>
double count(const Windows& windows, Test test) {
  return std::count_if(windows.begin(), windows.end(),
                       [&](const Window& window) { return test(window.reading); });
}

// Of equally common values, the one that comes first.
template <class T>
T commonest(const std::vector<T>& values) {
  std::map<T, int> counts;
  for (const T value : values) ++counts[value];
  return *std::max_element(values.begin(), values.end(),
                           [&](T a, T b) { return counts[a] < counts[b]; });
}

float median_of_valid(const Windows& windows, float Reading::* field) {
  std::vector<float> values;
  for (const Window& window : windows) {
    if (window.reading.verdict == Verdict::kValid) values.push_back(window.reading.*field);
  }
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

bool has_a_face(Verdict verdict) {
  return verdict != Verdict::kFramesMissing && verdict != Verdict::kTooDark &&
         verdict != Verdict::kNoFace && verdict != Verdict::kFaceChanged;
}

// Two people's windows must never go into one median.
int keep_one_person(Windows& windows) {
  std::vector<int> persons;
  for (const Window& window : windows) {
    if (!std::isnan(window.reading.bpm) && window.reading.verdict != Verdict::kFaceChanged)
      persons.push_back(window.person);
  }
  const int longest = persons.empty() ? 0 : commonest(persons);
  for (Window& window : windows) {
    if (window.person != longest && has_a_face(window.reading.verdict))
      window.reading.verdict = Verdict::kAnotherFace;
  }
  return longest;
}

// The commonest cause, unless more windows passed the gate than noise would pass. Noise passes in
// up to 2% of windows, and in runs, since neighbours share most of their frames.
Verdict verdict_of(const Windows& windows) {
  const double tried = count(windows, [](const Reading& reading) {
    return !std::isnan(reading.bpm) && reading.verdict != Verdict::kAnotherFace;
  });
  std::vector<Verdict> causes;
  for (const Window& window : windows) {
    if (window.reading.verdict != Verdict::kValid) causes.push_back(window.reading.verdict);
  }
  const double needed = std::max(std::min(0.15 * tried, kWindowS + 0.04 * tried), 1.0);
  return windows.size() - causes.size() >= needed ? Verdict::kValid : commonest(causes);
}

// Whether the accepted rate was as often found to be a light's: a faint one slips through.
bool is_the_lights_rate(float bpm, const Windows& windows, float gate) {
  const auto judged = [&](Verdict verdict) {
    return count(windows, [&](const Reading& reading) {
      return reading.verdict == verdict && reading.confidence >= gate &&
             std::abs(reading.bpm - bpm) < 60.0f / kWindowS;
    });
  };
  return judged(Verdict::kFlicker) >= std::max(judged(Verdict::kValid), 1.0);
}

}  // namespace

Judgement judge_recording(Windows& windows, float gate) {
  const int person = keep_one_person(windows);
  Judgement judgement{verdict_of(windows), NAN, NAN, NAN, person, {}};
  for (const Window& window : windows) {
    if (window.person == person && !judgement.box) judgement.box = window.first_box;
  }
  if (judgement.verdict != Verdict::kValid) return judgement;
  const float bpm = median_of_valid(windows, &Reading::bpm);
  if (is_the_lights_rate(bpm, windows, gate)) {
    judgement.verdict = Verdict::kFlicker;
  } else {
    judgement.bpm = bpm;
    judgement.confidence = median_of_valid(windows, &Reading::confidence);
    judgement.probability = median_of_valid(windows, &Reading::probability);
  }
  return judgement;
}

}  // namespace pyphrm
