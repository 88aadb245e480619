// Calls the C API with numbers, sizes and weights drawn from libFuzzer's bytes. Every buffer is as
// large as pyphrm.h asks and no larger, so that the sanitizers see each step outside.
#include <fuzzer/FuzzedDataProvider.h>
#include <pyphrm.h>

#include <cmath>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <random>
#include <vector>

#define EXPECT(condition) ((condition) ? void() : std::abort())

namespace {

template <class T>
using Array = std::unique_ptr<T[]>;
constexpr int kCrop = 32 * 32 * 3;

Array<float> room(std::size_t size) { return Array<float>(new float[size]); }

class Session {
 public:
  Session(const std::uint8_t* data, std::size_t size) : bytes_(data, size) {}

  void run() {
    const char* names[] = {"baseline", "v3", "v4", "neon"};
    while (pyphrm_use_isa(bytes_.PickValueInArray(names)) && pyphrm_use_isa("neon")) continue;
    using Part = void (Session::*)();
    const Part parts[] = {&Session::resize, &Session::difference, &Session::flow,
                          &Session::desa,   &Session::scalogram,  &Session::head,
                          &Session::block,  &Session::network,    &Session::monitor};
    (this->*bytes_.PickValueInArray(parts))();
  }

 private:
  int whole(int least, int most) { return bytes_.ConsumeIntegralInRange(least, most); }
  bool rarely() { return whole(0, 15) == 15; }

  // From `least` to `most`, or one that every function must refuse.
  int side(int least, int most) {
    return rarely() ? bytes_.PickValueInArray({0, -1, INT32_MIN, INT32_MAX}) : whole(least, most);
  }

  double real(double least, double most) {
    if (!rarely()) return least + (most - least) * whole(0, 255) / 255;
    const double odd[] = {0, -1, 5e-324, 1e-40, 9e8, -9e8, 1e15, 3e38, 1e308, INFINITY, NAN};
    return bytes_.PickValueInArray(odd);
  }

  pyphrm_box box() { return {real(-20, 80), real(-20, 80), real(1, 90), real(1, 90)}; }

  template <class T = float>
  Array<T> values(std::size_t size, double most = 255) {
    Array<T> made(new T[size]);
    std::minstd_rand random(whole(1, 255));
    for (std::size_t i = 0; i < size; ++i) made[i] = static_cast<T>(random() % 256 * most / 255);
    while (std::is_floating_point_v<T> && size && whole(0, 3) == 3) {
      made[whole(0, size - 1)] = bytes_.PickValueInArray<float>({NAN, -INFINITY, 3e38f, 1e-44f});
    }
    return made;
  }

  // Any strides, over memory that `pixels_` holds.
  pyphrm_plane plane(int height, int width, int channels) {
    pyphrm_plane made{nullptr,  rarely() ? 3 : whole(0, 2), height,         width,
                      channels, whole(-200, 200),           whole(-10, 10), whole(-10, 10)};
    std::ptrdiff_t low = 0, high = 0;
    for (const auto& [size, stride] : {std::pair{height, made.row_stride},
                                       {width, made.pixel_stride},
                                       {channels, made.channel_stride}}) {
      if (size > 0 && size < INT32_MAX) (stride < 0 ? low : high) += (size - 1) * stride;
    }
    const int item = made.sample == PYPHRM_UINT8 ? 1 : made.sample == PYPHRM_UINT16 ? 2 : 4;
    pixels_ = values<std::uint8_t>((high - low + 1) * item);
    made.data = pixels_.get() - low * item;
    return made;
  }

  static std::size_t fitting(int size) { return size > 0 && size < INT32_MAX ? size : 0; }

  void resize() {
    const pyphrm_plane from = plane(side(1, 70), side(1, 70), side(1, 5));
    const int height = side(1, 20), width = side(1, 20);
    const pyphrm_box part = box();
    const std::size_t scratch = pyphrm_area_resize_scratch(&from), skip = whole(0, 15);
    pyphrm_area_resize(&from, rarely() ? nullptr : &part, height, width,
                       room(fitting(height) * fitting(width) * fitting(from.channels)).get(),
                       room(skip + scratch).get() + skip, scratch);
  }

  void difference() {
    const int sample = whole(0, 3);
    const std::size_t count = whole(0, 5), size = whole(0, 70);
    const auto frames = values<std::uint8_t>(count * size * (sample ? 4 : 1));
    const auto out = room(count ? (count - 1) * size : 0);
    pyphrm_frame_difference(frames.get(), sample, count, size, out.get());
    EXPECT(pyphrm_frame_difference(frames.get(), sample, count, SIZE_MAX - size, out.get()));
  }

  void flow() {
    const int height = side(15, 60), width = side(15, 150);
    pyphrm_flow* flow;
    if (pyphrm_flow_create(height, width, &flow)) return;
    for (int frames = whole(1, 3); frames > 0; --frames) {
      const pyphrm_plane frame = plane(rarely() ? height + 1 : height, width, rarely() ? 2 : 1);
      const pyphrm_box regions[] = {box(), box()};
      const int count = whole(-1, 2);
      pyphrm_riesz_flow(flow, &frame, count < 0 ? nullptr : regions, count,
                        room(2 * (count < 0 ? height / 8 * (width / 8) : count)).get());
    }
    pyphrm_flow_destroy(flow);
  }

  void desa() {
    const int count = whole(0, 600);
    pyphrm_desa(values(count).get(), count, real(1, 99), room(count).get(), room(count).get());
    pyphrm_desa_double(values<double>(count).get(), count, real(1, 99), room(count).get(),
                       room(count).get());
  }

  void scalogram() {
    const int samples = side(1, 400), count = whole(0, 2);
    pyphrm_scalogram* plan;
    if (pyphrm_scalogram_create(samples, real(5, 200), &plan)) return;
    pyphrm_morse_scalogram(plan, values(count * samples).get(), count,
                           room(count * samples * pyphrm_scalogram_scales(plan)).get());
    pyphrm_scalogram_destroy(plan);
  }

  void head() {
    const int samples = side(1, 70), clips = whole(0, 9);
    pyphrm_head* head;
    if (pyphrm_head_create(samples, real(5, 60), &head)) return;
    pyphrm_fft_head(head, values(clips * samples).get(), clips, real(0, 2), room(clips).get(),
                    room(clips).get(), room(clips * PYPHRM_RATE_BINS).get());
    pyphrm_head_destroy(head);
  }

  void block() {
    const int height = side(1, 8), width = side(1, 8), channels = side(1, 20);
    const int filters = side(1, 21), stride = side(1, 3), count = whole(0, 18);
    const auto each = values(fitting(filters));
    pyphrm_block* block;
    if (pyphrm_block_create(height, width, channels, filters, stride,
                            values(9 * fitting(channels) * fitting(filters)).get(), each.get(),
                            each.get(), each.get(), &block)) {
      return;
    }
    const int pixels = ((height - 1) / stride + 1) * ((width - 1) / stride + 1);
    pyphrm_temporal_shift_block(block, values(count * height * width * channels).get(), count,
                                room(count * pixels * filters).get());
    pyphrm_block_destroy(block);
  }

  // A small file of weights, in which the bytes may then be changed, cut or added to.
  pyphrm_model* model() {
    std::vector<char> file{'P', 'Y', 'P', 'H', 'R', 'M', 'F', 'W'};
    const auto put = [&](const void* data, std::size_t size) {
      file.insert(file.end(), static_cast<const char*>(data),
                  static_cast<const char*>(data) + size);
    };
    const auto number = [&](std::int32_t value) { return put(&value, sizeof value), value; };
    const auto floats = [&](int count) {
      put(values(count, rarely() ? 1e38 : 1).get(), count * sizeof(float));
    };
    number(1);
    const int members = number(whole(1, 2)), blocks = number(whole(1, 14));
    floats(1);
    for (int member = 0; member < members; ++member) {
      int channels = 3;
      for (int block = 0; block < blocks; ++block) {
        const int filters = number(whole(1, 17));
        number(block ? whole(1, 3) : whole(4, 40));
        floats((9 * channels + 3) * filters);
        channels = filters;
      }
      floats(channels + 1);
    }
    while (whole(0, 3) == 3) file[whole(0, rarely() ? file.size() - 1 : 31)] = whole(-128, 127);
    if (rarely()) file.resize(whole(1, file.size() + 8));
    pyphrm_model* model;
    const pyphrm_status status =
        pyphrm_model_create(std::vector<char>(file).data(), file.size(), &model);
    EXPECT(model ? status == PYPHRM_OK : status == PYPHRM_BAD_MODEL);
    return model;
  }

  void network() {
    const int count = whole(0, 18);
    const auto x = room(count * kCrop);
    pyphrm_input* input;
    pyphrm_network* network;
    pyphrm_model* weights = model();
    if (!pyphrm_network_create(weights, &network) && !pyphrm_input_create(&input)) {
      pyphrm_network_input(input, values(count * kCrop).get(), count, x.get());
      pyphrm_pulse_network(network, x.get(), count,
                           room(count * pyphrm_model_members(weights)).get());
      pyphrm_input_destroy(input);
    }
    pyphrm_network_destroy(network);
    pyphrm_model_destroy(weights);
  }

  void monitor() {
    pyphrm_model* weights = model();
    pyphrm_monitor* monitor;
    pyphrm_reading reading;
    pyphrm_monitor_create(weights, side(1, 70), &monitor);
    double time_s = real(0, 9);
    for (int scenes = monitor ? whole(1, 4) : 0; scenes > 0; --scenes) {
      pyphrm_frame frame{whole(-1, 7), side(1, 60), side(1, 60), {},
                         {},           whole(0, 3), whole(0, 1), bytes_.ConsumeIntegral<int>()};
      Array<std::uint8_t> planes[3];
      for (int i = 0; i < 3; ++i) {
        const int pixel = frame.format <= PYPHRM_BGR ? 3 : frame.format <= PYPHRM_BGRA ? 4 : 1;
        const int width = fitting(frame.width), height = std::max<int>(fitting(frame.height), 1);
        const int row = i ? (width + 1) / 2 * (frame.format == PYPHRM_I420 ? 1 : 2) : width * pixel;
        const int pitch = row + whole(0, 3), last = ((i ? (height + 1) / 2 : height) - 1) * pitch;
        planes[i] = values<std::uint8_t>(last + row);
        const bool upward = rarely();
        frame.planes[i] = planes[i].get() + (upward ? last : 0);
        frame.strides[i] = upward ? -pitch : pitch;
      }
      const pyphrm_box face = box();
      const bool seen = !rarely();
      const bool window = rarely();
      const double step_s = window ? 1 / 15.0 : real(0.01, 2);
      for (int frames = window ? 130 : whole(1, 20); frames > 0; --frames) {
        planes[0][0] += 37;  // no frame repeats
        pyphrm_monitor_push(monitor, &frame, time_s += step_s, seen ? &face : nullptr, &reading);
        EXPECT(reading.verdict != PYPHRM_VALID || (reading.bpm >= 40 && reading.bpm <= 180));
      }
      if (rarely()) pyphrm_monitor_reset(monitor);
    }
    pyphrm_monitor_flush(monitor, &reading);
    EXPECT(*pyphrm_verdict_text(reading.verdict) && *pyphrm_verdict_text(side(0, 20)));
    pyphrm_monitor_destroy(monitor);
    pyphrm_model_destroy(weights);
  }

  FuzzedDataProvider bytes_;
  Array<std::uint8_t> pixels_;
};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  Session(data, size).run();
  return 0;
}
