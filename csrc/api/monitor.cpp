#include <algorithm>
#include <memory>

#include "api/common.h"
#include "face/engine.h"
#include "face/network_pulse.h"
#include "face/recording.h"

using namespace pyphrm;

namespace {

constexpr pyphrm_reading kNotDue{0, NAN, NAN, PYPHRM_NOT_DUE};
constexpr int kLongestFrameSide = 16384;
// A recording has a window for each second of a pause too.
constexpr double kLongestRecordedPauseS = 600;
static_assert(static_cast<int>(Verdict::kNoColour) == PYPHRM_NO_COLOUR);
static_assert(static_cast<int>(Verdict::kTimesStandStill) == PYPHRM_TIMES_STAND_STILL);
static_assert(kWindowSamples == PYPHRM_WAVE_SAMPLES && kSampleRate == PYPHRM_WAVE_FS);

Plane bytes(const std::uint8_t* data, int height, int width, int channels, Strides strides) {
  return {data, Sample::kUint8, height, width, channels, strides};
}

ColourMatrix colours_of(int matrix, bool full_range) {
  constexpr int kColourSpaces[] = {5, 1, 9};
  return yuv_to_rgb(kColourSpaces[matrix], full_range, 8);
}

// Each is false if the description cannot be right.
bool view(const pyphrm_yuv_frame& frame, Image& image) {
  if (!within(frame.matrix, PYPHRM_BT601, PYPHRM_BT2020)) return false;
  image.plane_count = 3;
  for (int i = 0; i < 3; ++i) {
    const int height = i ? (frame.height + 1) / 2 : frame.height,
              width = i ? (frame.width + 1) / 2 : frame.width;
    const std::ptrdiff_t row = frame.row_strides[i], pixel = frame.pixel_strides[i];
    if (!frame.planes[i] || !within(pixel, 1, kWidestPixel) ||
        !within(std::abs(static_cast<double>(row)), (width - 1) * pixel + 1, 1e9))
      return false;
    image.planes[i] = bytes(frame.planes[i], height, width, 1, {row, pixel, 1});
  }
  image.to_rgb = colours_of(frame.matrix, frame.full_range);
  image = image.turned(frame.quarter_turns);
  return true;
}

bool view(const pyphrm_frame& frame, Image& image) {
  if (!within(frame.format, PYPHRM_RGB, PYPHRM_I420) ||
      !within(frame.matrix, PYPHRM_BT601, PYPHRM_BT2020))
    return false;
  const bool yuv = frame.format >= PYPHRM_NV12;
  image.plane_count = !yuv ? 1 : frame.format == PYPHRM_I420 ? 3 : 2;
  for (int i = 0; i < image.plane_count; ++i) {
    const int channels = !yuv ? 3 : i == 1 && image.plane_count == 2 ? 2 : 1;
    const int pixel = frame.format == PYPHRM_RGBA || frame.format == PYPHRM_BGRA ? 4 : channels;
    const int height = i ? (frame.height + 1) / 2 : frame.height,
              width = i ? (frame.width + 1) / 2 : frame.width;
    const std::ptrdiff_t stride = frame.strides[i];
    if (!frame.planes[i] || !within(std::abs(static_cast<double>(stride)), width * pixel, 1e9))
      return false;
    const bool reversed =
        frame.format == PYPHRM_BGR || frame.format == PYPHRM_BGRA || frame.format == PYPHRM_NV21;
    image.planes[i] = bytes(frame.planes[i] + (reversed ? channels - 1 : 0), height, width,
                            channels, {stride, pixel, reversed ? -1 : 1});
  }
  image.to_rgb = yuv ? colours_of(frame.matrix, frame.full_range)
                     : ColourMatrix{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}};
  image = image.turned(frame.quarter_turns);
  return true;
}

// A recording's history allocates.
template <class Work>
pyphrm_status guarded(Work work) noexcept {
  try {
    return work();
  } catch (...) {
    return PYPHRM_OUT_OF_MEMORY;
  }
}

}  // namespace

struct pyphrm_monitor {
 public:
  pyphrm_monitor(const pyphrm_model& model, int longest_side, bool recording)
      : longest_side_(longest_side),
        history_(recording ? std::make_unique<History>() : nullptr),
        pulse_(model),
        engine_(pulse_, history_.get()) {
    const std::size_t scratch =
        area_resize_scratch(bytes(nullptr, longest_side, longest_side, 1, {kWidestPixel, 1, 1}));
    follower_.reserve(scratch);
    engine_.reserve(scratch);
  }

  template <class Frame>
  pyphrm_status push(const Frame& frame, double time_s, const pyphrm_box* face,
                     pyphrm_reading& reading) {
    Image image;
    if (!within(frame.width, 1, longest_side_) || !within(frame.height, 1, longest_side_) ||
        !view(frame, image) || !within(time_s, -1e15, 1e15) || time_s <= time_s_ ||
        (history_ && time_s - time_s_ > kLongestRecordedPauseS) ||
        (face && !is_usable(box_from(*face)))) {
      return PYPHRM_INVALID_ARGUMENT;
    }
    time_s_ = time_s;
    follower_.aim(face ? std::optional(box_from(*face)) : std::nullopt);
    if (engine_.push(follower_, image, time_s)) report(reading);
    return PYPHRM_OK;
  }

  void flush(pyphrm_reading& reading) {
    const bool due = engine_.finish();
    std::optional<Judgement> judgement;
    if (history_ && !history_->windows().empty()) {
      std::deque<Window> windows = history_->windows();
      judgement = judge_recording(windows);
    }
    reset();
    judgement_ = judgement;
    if (due) report(reading);
  }

  void reset() {
    engine_.reset();
    follower_.reset();
    time_s_ = NAN;
    reported_ = false;
    judgement_.reset();
    if (history_) *history_ = {};
  }

  bool records() const { return history_ != nullptr; }
  // Of the recording that the last flush ended.
  const std::optional<Judgement>& judgement() const { return judgement_; }

  // Null until there is a window.
  const Engine* latest() const { return reported_ ? &engine_ : nullptr; }

 private:
  void report(pyphrm_reading& out) {
    const Reading& reading = engine_.window().reading;
    out = {engine_.window().start_s, reading.bpm, reading.confidence,
           static_cast<int>(reading.verdict)};
    reported_ = true;
  }

  int longest_side_;
  std::unique_ptr<History> history_;
  std::optional<Judgement> judgement_;
  BoxFollower follower_;
  NetworkPulse pulse_;
  Engine engine_;
  double time_s_ = NAN;
  bool reported_ = false;
};

const char* pyphrm_verdict_text(int verdict) {
  if (verdict == PYPHRM_NOT_DUE) return "no window is due";
  return within(verdict, 0, kVerdicts - 1) ? kVerdictTexts[verdict] : "unknown verdict";
}

pyphrm_status pyphrm_monitor_create(const pyphrm_model* model, int longest_side,
                                    pyphrm_monitor** monitor) {
  const bool valid = model && within(longest_side, 1, kLongestFrameSide);
  return create(monitor, valid, [&] { return new pyphrm_monitor(*model, longest_side, false); });
}

pyphrm_status pyphrm_monitor_create_recording(const pyphrm_model* model, int longest_side,
                                              pyphrm_monitor** monitor) {
  const bool valid = model && within(longest_side, 1, kLongestFrameSide);
  return create(monitor, valid, [&] { return new pyphrm_monitor(*model, longest_side, true); });
}

void pyphrm_monitor_destroy(pyphrm_monitor* monitor) { delete monitor; }

pyphrm_status pyphrm_monitor_push(pyphrm_monitor* monitor, const pyphrm_frame* frame, double time_s,
                                  const pyphrm_box* face, pyphrm_reading* reading) {
  if (reading) *reading = kNotDue;
  if (!monitor || !frame || !reading) return PYPHRM_INVALID_ARGUMENT;
  return guarded([&] { return monitor->push(*frame, time_s, face, *reading); });
}

pyphrm_status pyphrm_monitor_push_yuv(pyphrm_monitor* monitor, const pyphrm_yuv_frame* frame,
                                      double time_s, const pyphrm_box* face,
                                      pyphrm_reading* reading) {
  if (reading) *reading = kNotDue;
  if (!monitor || !frame || !reading) return PYPHRM_INVALID_ARGUMENT;
  return guarded([&] { return monitor->push(*frame, time_s, face, *reading); });
}

pyphrm_status pyphrm_monitor_flush(pyphrm_monitor* monitor, pyphrm_reading* reading) {
  if (reading) *reading = kNotDue;
  if (!monitor || !reading) return PYPHRM_INVALID_ARGUMENT;
  return guarded([&] { return monitor->flush(*reading), PYPHRM_OK; });
}

pyphrm_status pyphrm_monitor_judge(const pyphrm_monitor* monitor, pyphrm_reading* reading,
                                   float* probability) {
  if (reading) *reading = kNotDue;
  if (!monitor || !monitor->records() || !reading || !probability) return PYPHRM_INVALID_ARGUMENT;
  const std::optional<Judgement>& whole = monitor->judgement();
  if (whole) *reading = {0, whole->bpm, whole->confidence, static_cast<int>(whole->verdict)};
  *probability = reading->verdict == PYPHRM_VALID ? whole->probability : 0;
  return PYPHRM_OK;
}

pyphrm_status pyphrm_monitor_reset(pyphrm_monitor* monitor) {
  if (!monitor) return PYPHRM_INVALID_ARGUMENT;
  return guarded([&] { return monitor->reset(), PYPHRM_OK; });
}

pyphrm_status pyphrm_monitor_probability(const pyphrm_monitor* monitor, float* probability) {
  if (!monitor || !probability) return PYPHRM_INVALID_ARGUMENT;
  *probability = monitor->latest() ? monitor->latest()->window().reading.probability : 0;
  return PYPHRM_OK;
}

pyphrm_status pyphrm_monitor_box(const pyphrm_monitor* monitor, pyphrm_box* box) {
  if (!monitor || !box) return PYPHRM_INVALID_ARGUMENT;
  const Box found = monitor->latest() ? monitor->latest()->window().box.value_or(Box{}) : Box{};
  *box = {found.x, found.y, found.width, found.height};
  return PYPHRM_OK;
}

pyphrm_status pyphrm_monitor_wave(const pyphrm_monitor* monitor, float* wave) {
  if (!monitor || !wave) return PYPHRM_INVALID_ARGUMENT;
  for (int i = 0; i < kWindowSamples; ++i)
    wave[i] = monitor->latest() ? monitor->latest()->wave()[i] : NAN;
  return PYPHRM_OK;
}
