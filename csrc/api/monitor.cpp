// The same steps, in the same order, as HeartRateStream in pyphrm/face/stream.py.
#include <algorithm>

#include "api/common.h"
#include "face/differencer.h"
#include "face/reading.h"
#include "face/tracker.h"

using namespace pyphrm;

namespace {

constexpr pyphrm_reading kNotDue{0, NAN, NAN, PYPHRM_NOT_DUE};
constexpr double kLongestPauseS = 30;
constexpr int kLongestFrameSide = 16384;
static_assert(static_cast<int>(Verdict::kNoColour) == PYPHRM_NO_COLOUR);

Plane bytes(const std::uint8_t* data, int height, int width, int channels, Strides strides) {
  return {data, Sample::kUint8, height, width, channels, strides};
}

// False if the description cannot be right.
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
  constexpr int kColourSpaces[] = {5, 1, 9};
  image.to_rgb = yuv ? yuv_to_rgb(kColourSpaces[frame.matrix], frame.full_range, 8)
                     : ColourMatrix{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}};
  image = image.turned(frame.quarter_turns);
  return true;
}

}  // namespace

struct pyphrm_monitor {
 public:
  pyphrm_monitor(const pyphrm_model& model, int longest_side)
      : longest_side_(longest_side),
        network_(model.ensemble),
        reader_(network_.members(), kNetworkFloor, model.gate),
        inputs_(kBatch * kCropValues),
        waves_(static_cast<std::size_t>(span()) * network_.members()),
        facts_(span() * kFacts) {
    const std::size_t scratch =
        area_resize_scratch(bytes(nullptr, longest_side, longest_side, 1, {kWidestPixel, 1, 1}));
    tracker_.reserve(scratch);
    sampler_.reserve(scratch);
  }

  pyphrm_status push(const pyphrm_frame& frame, double time_s, const pyphrm_box* face,
                     pyphrm_reading& reading) {
    Image image;
    if (!within(frame.width, 1, longest_side_) || !within(frame.height, 1, longest_side_) ||
        !view(frame, image) || !within(time_s, -1e15, 1e15) || time_s <= time_s_ ||
        (face && !is_usable(box_from(*face)))) {
      return PYPHRM_INVALID_ARGUMENT;
    }
    if (std::isnan(time_s_)) origin_s_ = time_s;
    if (time_s - time_s_ > kLongestPauseS) restart(time_s - origin_s_);
    Sighting sighting{};
    TurnedBox crop;
    if (face) {
      following_ ? tracker_.follow_near(image, time_s - time_s_, box_from(*face))
                 : tracker_.start(image, box_from(*face));
      crop = tracker_.crop();
      sighting = {&crop, static_cast<float>(tracker_.face().width), tracker_.motion()};
    }
    following_ = face != nullptr;
    time_s_ = time_s;
    sampler_.push(image, time_s - origin_s_, sighting);
    take_samples(reading);
    return PYPHRM_OK;
  }

  void flush(pyphrm_reading& reading) {
    sampler_.finish();
    take_samples(reading);
    if (samples_ >= kWindowSamples) read(true, reading);
    reset();
  }

  void reset() {
    restart(0);
    time_s_ = NAN;
  }

 private:
  int span() const { return kWindowSamples + network_.lag(); }

  void restart(double start_s) {
    sampler_.reset();
    network_.reset();
    differencer_ = {};
    describer_ = {};
    following_ = false;
    samples_ = waiting_ = wave_samples_ = 0;
    start_s_ = start_s;
  }

  void take_samples(pyphrm_reading& reading) {
    while (sampler_.take(sample_)) {
      differencer_.push(sample_.crop, sample_.conditions[kFaceSeen] > 0.999f,
                        inputs_.data() + waiting_++ * kCropValues);
      describer_.push(sample_.crop, sample_.conditions, facts_.data() + samples_++ * kFacts);
      if (samples_ == span()) {
        read(false, reading);
      } else if (waiting_ == kBatch) {
        run_network(false);
      }
    }
  }

  void run_network(bool last) {
    wave_samples_ += network_.push(inputs_.data(), waiting_, last,
                                   waves_.data() + wave_samples_ * network_.members());
    waiting_ = 0;
  }

  void read(bool last, pyphrm_reading& out) {
    run_network(last);
    const Reading reading = reader_.read(waves_.data(), facts_.data());
    out = {start_s_++, reading.bpm, reading.confidence, static_cast<int>(reading.verdict)};
    drop_second(waves_.data(), network_.members(), wave_samples_);
    drop_second(facts_.data(), kFacts, samples_);
  }

  static void drop_second(float* rows, int width, int& count) {
    std::copy(rows + kSampleRate * width, rows + count * width, rows);
    count -= kSampleRate;
  }

  int longest_side_;
  Tracker tracker_;
  Sampler sampler_;
  Differencer differencer_;
  Describer describer_;
  NetworkStream network_;
  WindowReader reader_;
  CropSample sample_;
  Buffer inputs_, waves_, facts_;
  bool following_ = false;
  // From the start of the next window: samples, those not yet run, and those whose wave is known.
  int samples_ = 0, waiting_ = 0, wave_samples_ = 0;
  double origin_s_ = 0, time_s_ = NAN, start_s_ = 0;
};

const char* pyphrm_verdict_text(int verdict) {
  if (verdict == PYPHRM_NOT_DUE) return "no window is due";
  return within(verdict, 0, kVerdicts - 1) ? kVerdictTexts[verdict] : "unknown verdict";
}

pyphrm_status pyphrm_monitor_create(const pyphrm_model* model, int longest_side,
                                    pyphrm_monitor** monitor) {
  const bool valid = model && within(longest_side, 1, kLongestFrameSide);
  return create(monitor, valid, [&] { return new pyphrm_monitor(*model, longest_side); });
}

void pyphrm_monitor_destroy(pyphrm_monitor* monitor) { delete monitor; }

pyphrm_status pyphrm_monitor_push(pyphrm_monitor* monitor, const pyphrm_frame* frame, double time_s,
                                  const pyphrm_box* face, pyphrm_reading* reading) {
  if (reading) *reading = kNotDue;
  return monitor && frame && reading ? monitor->push(*frame, time_s, face, *reading)
                                     : PYPHRM_INVALID_ARGUMENT;
}

pyphrm_status pyphrm_monitor_flush(pyphrm_monitor* monitor, pyphrm_reading* reading) {
  if (reading) *reading = kNotDue;
  if (!monitor || !reading) return PYPHRM_INVALID_ARGUMENT;
  monitor->flush(*reading);
  return PYPHRM_OK;
}

pyphrm_status pyphrm_monitor_reset(pyphrm_monitor* monitor) {
  if (!monitor) return PYPHRM_INVALID_ARGUMENT;
  monitor->reset();
  return PYPHRM_OK;
}
