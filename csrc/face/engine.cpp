#include "face/engine.h"

#include <algorithm>

namespace pyphrm {
namespace {

constexpr double kLongestPauseS = 30;
// No camera's frames come so far apart, or so close together, this many times in a row.
constexpr double kLongestIntervalS = 1, kShortestIntervalS = 2e-4;
constexpr int kOddIntervals = 15;

std::size_t rows_for(const PulseMethod& pulse) {
  return kSampleRate + kWindowSamples + pulse.traits().lag;
}

template <class T>
void drop_second(T* rows, int width, int count) {
  std::copy(rows + kSampleRate * width, rows + count * width, rows);
}

bool has_wave(const Reading& reading) {
  return !std::isnan(reading.bpm) && reading.verdict != Verdict::kTooDark &&
         reading.verdict != Verdict::kFaceChanged;
}

}  // namespace

Engine::Engine(PulseMethod& pulse, History* history)
    : pulse_(pulse),
      history_(history),
      reader_(pulse.traits().members, pulse.traits().standard),
      features_(rows_for(pulse) * pulse.traits().width),
      facts_(rows_for(pulse) * kFacts),
      tracks_(rows_for(pulse)),
      waves_(kWindowSamples * pulse.traits().members) {
  wave_.fill(NAN);
  pulse_.reset();
}

bool Engine::push(Follower& follower, const Image& image, double time_s) {
  if (starts_afresh(time_s)) follower.reset();
  return push(follower.follow(image, time_s), time_s);
}

bool Engine::push(const Sighting& sighting, double time_s) {
  if (std::isnan(time_s_)) {
    origin_s_ = time_s;
  } else if (!history_) {
    check_interval(time_s - time_s_);
  }
  if (starts_afresh(time_s)) restart(time_s - origin_s_);
  if (time_s - time_s_ > kLongestPauseS) remembered_.reset();
  time_s_ = time_s;

  if (sighting.person != track_.person) track_ = {sighting.person, {}, {}};
  track_.doubtful = sighting.doubtful, track_.backlit = sighting.backlit;
  track_.box.reset();
  if (sighting.seen) track_.box = sighting.unturned(sighting.face);
  if (!track_.first_box) track_.first_box = track_.box;
  sampler_.push(sighting, time_s - origin_s_);
  const bool due = take_samples();

  if (timing_ == Verdict::kValid || like_intervals_ < kOddIntervals) return due;
  window_ = {time_s - origin_s_, {}, track_.person, track_.box, track_.first_box};
  window_.reading.bpm = NAN;
  window_.reading.confidence = -std::log(static_cast<float>(kRateBins));
  window_.reading.verdict = timing_;
  wave_.fill(NAN);
  if (like_intervals_ == 2 * kOddIntervals) like_intervals_ = kOddIntervals;
  return like_intervals_ == kOddIntervals;
}

bool Engine::finish() {
  sampler_.finish();
  bool due = take_samples();
  featured_ += pulse_.drain(true, features_.data() + featured_ * pulse_.traits().width);
  for (; samples_ - next_ >= kWindowSamples; due = true) read_window();
  if (history_ && next_ && samples_ > kWindowSamples) read_tail();
  reset();
  return due;
}

void Engine::reset() {
  restart(0);
  time_s_ = NAN;
  timing_ = Verdict::kValid;
}

bool Engine::starts_afresh(double time_s) const {
  return !history_ && time_s - time_s_ > kLongestPauseS;
}

void Engine::restart(double start_s) {
  sampler_.reset();
  pulse_.reset();
  describer_ = {};
  track_ = {};
  remembered_.reset();
  samples_ = featured_ = next_ = 0;
  start_s_ = start_s;
}

void Engine::check_interval(double interval_s) {
  const Verdict timing = interval_s > kLongestIntervalS    ? Verdict::kTimesTooFarApart
                         : interval_s < kShortestIntervalS ? Verdict::kTimesStandStill
                                                           : Verdict::kValid;
  like_intervals_ = timing == timing_ && timing != Verdict::kValid ? like_intervals_ + 1 : 1;
  timing_ = timing;
}

bool Engine::take_samples() {
  const int width = pulse_.traits().width;
  bool due = false;
  while (sampler_.take(sample_)) {
    featured_ += pulse_.push(sample_.crop, is_usable(sample_.conditions),
                             features_.data() + featured_ * width);
    describer_.push(sample_.crop, sample_.conditions, facts_.data() + samples_ * kFacts);
    tracks_[samples_++] = track_;
    if (samples_ - next_ < kWindowSamples + pulse_.traits().lag) continue;
    featured_ += pulse_.drain(false, features_.data() + featured_ * width);
    read_window();
    due = true;
  }
  return due;
}

void Engine::read_window() {
  // The rows move on first, so that a host's network may throw without harm.
  if (next_) {
    drop_second(features_.data(), pulse_.traits().width, featured_);
    drop_second(facts_.data(), kFacts, samples_);
    drop_second(tracks_.data(), 1, samples_);
    samples_ -= kSampleRate, featured_ -= kSampleRate;
  }
  next_ = kSampleRate;
  const double start_s = start_s_++;
  pulse_.waves(features_.data(), waves_.data());

  const Track& last = tracks_[kWindowSamples - 1];
  const bool changed = tracks_[0].person != last.person;
  if (remembered_ != last.person) reader_.reset();
  remembered_ = changed ? std::nullopt : std::optional(last.person);
  window_ = {start_s, reader_.read(waves_.data(), facts_.data()), last.person, {}, last.first_box};
  window_.reading.verdict = changed ? Verdict::kFaceChanged : truer_cause(window_.reading.verdict);
  for (int i = 0; i < kWindowSamples; ++i) {
    if (tracks_[i].box && tracks_[i].person == last.person) window_.box = tracks_[i].box;
  }
  mean_wave(0, has_wave(window_.reading), wave_);
  if (history_) history_->add(window_, wave_, sample_.crop);
}

// The follower sees the whole frame, and the reader only the crop.
Verdict Engine::truer_cause(Verdict verdict) const {
  const auto mostly = [&](bool Track::* flag) {
    const auto holds = [&](const Track& track) { return track.*flag; };
    return std::count_if(tracks_.begin(), tracks_.begin() + kWindowSamples, holds) >
           kWindowSamples / 2;
  };
  if (verdict == Verdict::kValid || verdict == Verdict::kFramesMissing) return verdict;
  const bool faint = verdict == Verdict::kWeakSignal || verdict == Verdict::kNoColour;
  if ((faint || verdict == Verdict::kNoFace) && mostly(&Track::backlit)) return Verdict::kTooDark;
  // Only a pulse would have shown that it is a face.
  return verdict != Verdict::kTooDark && mostly(&Track::doubtful) ? Verdict::kNoFace : verdict;
}

// The wave goes on to the recording's end, which is seldom a window's.
void Engine::read_tail() {
  const int first = samples_ - kWindowSamples;
  pulse_.waves(features_.data() + first * pulse_.traits().width, waves_.data());
  WindowWave wave;
  mean_wave(first, has_wave(window_.reading) && tracks_[samples_ - 1].person == window_.person,
            wave);
  history_->add_tail(first, wave);
}

// Of `waves_`, which start at row `first`. Its mean is taken off.
void Engine::mean_wave(int first, bool measured, WindowWave& wave) const {
  const int members = pulse_.traits().members;
  float sum = 0;
  int known = 0;
  for (int i = 0; i < kWindowSamples; ++i) {
    float value = 0;
    for (int m = 0; m < members; ++m) value += waves_.data()[i * members + m] / members;
    const bool usable =
        measured && std::isfinite(value) && is_usable(facts_.data() + (first + i) * kFacts);
    wave[i] = usable ? value : NAN;
    if (usable) sum += value, ++known;
  }
  for (float& value : wave) value -= sum / std::max(known, 1);
}

}  // namespace pyphrm
