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

float median_of(const std::vector<const Reading*>& readings, float Reading::* field) {
  std::vector<float> values;
  for (const Reading* reading : readings) values.push_back(reading->*field);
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
    const Verdict verdict = window.reading.verdict;
    if (!std::isnan(window.reading.bpm) && verdict != Verdict::kFaceChanged &&
        verdict != Verdict::kNoFace)
      persons.push_back(window.person);
  }
  const int longest = persons.empty() ? 0 : commonest(persons);
  for (Window& window : windows) {
    if (window.person != longest && has_a_face(window.reading.verdict))
      window.reading.verdict = Verdict::kAnotherFace;
  }
  return longest;
}

// The accepted windows, if they are most, or if more are clear than noise would give: it looks so
// in up to 4% of windows, and in runs, since neighbours share most of their frames. Where they are
// few, any stretch beyond doubt counts alone.
std::vector<const Reading*> support_of(const Windows& windows) {
  constexpr float kClear = 0.8f, kBeyondDoubt = 0.9f;
  constexpr std::size_t kLeastRun = 3;
  std::vector<const Reading*> accepted, certain, run;
  for (const Window& window : windows) {
    const Reading& reading = window.reading;
    const bool valid = reading.verdict == Verdict::kValid;
    if (valid) accepted.push_back(&reading);
    if (!valid || reading.probability < kBeyondDoubt) {
      run.clear();
      continue;
    }
    run.push_back(&reading);
    if (run.size() == kLeastRun) certain.insert(certain.end(), run.begin(), run.end());
    if (run.size() > kLeastRun) certain.push_back(&reading);
  }
  const double tried = count(windows, [](const Reading& reading) {
    return !std::isnan(reading.bpm) && reading.verdict != Verdict::kAnotherFace;
  });
  if (!certain.empty() && accepted.size() < tried / 4) return certain;
  const double clear = count(windows, [](const Reading& reading) {
    return reading.verdict == Verdict::kValid && reading.probability >= kClear;
  });
  const bool enough =
      accepted.size() >= tried / 2 || clear >= std::min(0.15 * tried, kWindowS + 0.04 * tried);
  return enough ? accepted : certain;
}

Verdict commonest_cause(const Windows& windows) {
  std::vector<Verdict> causes;
  for (const Window& window : windows) {
    if (window.reading.verdict != Verdict::kValid) causes.push_back(window.reading.verdict);
  }
  return commonest(causes);
}

// Whether the accepted rate was as often found to be a light's: a faint one slips through.
bool is_the_lights_rate(float bpm, const Windows& windows) {
  const auto near = [bpm](float other) { return std::abs(other - bpm) < 5; };
  const double blamed = count(windows, [&](const Reading& reading) {
    return reading.verdict == Verdict::kFlicker && near(reading.light_bpm);
  });
  const double accepted = count(windows, [&](const Reading& reading) {
    return reading.verdict == Verdict::kValid && near(reading.bpm);
  });
  return blamed >= std::max(accepted, 1.0);
}

}  // namespace

Judgement judge_recording(Windows& windows) {
  const int person = keep_one_person(windows);
  Judgement judgement{Verdict::kValid, NAN, NAN, NAN, person, {}};
  for (const Window& window : windows) {
    if (window.person == person && !judgement.box) judgement.box = window.first_box;
  }
  const std::vector<const Reading*> support = support_of(windows);
  if (support.empty()) {
    judgement.verdict = commonest_cause(windows);
  } else if (const float bpm = median_of(support, &Reading::bpm);
             is_the_lights_rate(bpm, windows)) {
    judgement.verdict = Verdict::kFlicker;
  } else {
    judgement.bpm = bpm;
    judgement.confidence = median_of(support, &Reading::confidence);
    judgement.probability = median_of(support, &Reading::probability);
  }
  return judgement;
}

}  // namespace pyphrm
