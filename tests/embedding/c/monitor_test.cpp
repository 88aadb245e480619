// The monitor's promises, on a patch of skin that pulses at 90 bpm: monitor_test WEIGHTS
#include <pyphrm.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <new>
#include <random>
#include <thread>
#include <vector>

#define EXPECT(condition) \
  ((condition) ? void() : (std::printf("line %d: %s\n", __LINE__, #condition), std::exit(1)))

thread_local std::size_t allocations, allocated_bytes;

#if defined(COUNT_ALLOCATIONS)  // the sanitizers bring their own operators
void* operator new(std::size_t size, std::align_val_t) {
  ++allocations;
  allocated_bytes += size;
  return std::aligned_alloc(64, (size + 64) / 64 * 64);
}
void* operator new(std::size_t size) { return operator new(size, std::align_val_t{64}); }
void operator delete(void* data) noexcept { std::free(data); }
void operator delete(void* data, std::size_t) noexcept { std::free(data); }
void operator delete(void* data, std::align_val_t) noexcept { std::free(data); }
#endif

namespace {

constexpr int kSide = 65, kHalf = 33, kPadding = 5;

double beat_at(double time_s) { return 0.008 * std::sin(2 * std::acos(-1.0) * 1.5 * time_s); }

struct Camera {
  explicit Camera(int format) {
    const int pixel = format <= PYPHRM_BGR ? 3 : format <= PYPHRM_BGRA ? 4 : 1;
    frame = {format, kSide, kSide, {}, {}, PYPHRM_BT601, 1, format};
    for (int i = 0; i < 3; ++i) {
      const int row = i == 0 ? kSide * pixel : format == PYPHRM_I420 ? kHalf : 2 * kHalf;
      frame.strides[i] = row + kPadding;
      planes[i].resize(frame.strides[i] * (i ? kHalf : kSide) - kPadding);
      frame.planes[i] = planes[i].data();
    }
  }

  void expose(double time_s) {
    const double beat = beat_at(time_s);
    for (int y = 0; y < kSide; ++y) {
      for (int x = 0; x < kSide; ++x) {
        const double pulse = std::hypot(x - 32, y - 32) < 24 ? beat : 0;
        const double shade = 0.7 + 0.1 * ((x / 9 + y / 13) % 3);
        put(x, y, 200 * shade * (1 + 0.43 * pulse), 150 * shade * (1 + pulse),
            130 * shade * (1 + 0.69 * pulse));
      }
    }
  }

  void put(int x, int y, double r, double g, double b) {
    const int format = frame.format;
    std::uint8_t* row = planes[0].data() + y * frame.strides[0];
    const auto noisy = [&](double level) {
      return static_cast<std::uint8_t>(level + random() % 300 / 100.0);
    };
    if (format <= PYPHRM_BGRA) {
      std::uint8_t* pixel = row + x * (format <= PYPHRM_BGR ? 3 : 4);
      pixel[0] = noisy(format % 2 ? b : r), pixel[1] = noisy(g),
      pixel[2] = noisy(format % 2 ? r : b);
      return;
    }
    const double luma = 0.299 * r + 0.587 * g + 0.114 * b;
    row[x] = noisy(luma);
    const std::ptrdiff_t at = y / 2 * frame.strides[1] + x / 2 * (format == PYPHRM_I420 ? 1 : 2);
    planes[1][at + (format == PYPHRM_NV21)] = noisy(128 + (b - luma) / 1.772);
    planes[format == PYPHRM_I420 ? 2 : 1][at + (format == PYPHRM_NV12)] =
        noisy(128 + (r - luma) / 1.402);
  }

  pyphrm_frame frame;
  std::vector<std::uint8_t> planes[3];
  std::minstd_rand random;
};

void reads_without_allocating(const pyphrm_model* model, int format) {
  Camera camera(format);
  pyphrm_monitor* monitor;
  EXPECT(pyphrm_monitor_create(model, kSide, &monitor) == PYPHRM_OK);
  const std::size_t before = allocations;
  const pyphrm_box face{7, 7, 51, 51};
  pyphrm_reading reading;
  for (int number = 0; number < 120; ++number) {
    camera.expose(number / 15.0);
    EXPECT(pyphrm_monitor_push(monitor, &camera.frame, 1000 + number / 15.0, &face, &reading) ==
           PYPHRM_OK);
    EXPECT(reading.verdict == PYPHRM_NOT_DUE);
  }
  EXPECT(pyphrm_monitor_flush(monitor, &reading) == PYPHRM_OK);
  std::fprintf(stderr, "format %d: %f bpm, %s\n", format, reading.bpm,
               pyphrm_verdict_text(reading.verdict));
  EXPECT(reading.verdict == PYPHRM_VALID && reading.start_s == 0 && std::abs(reading.bpm - 90) < 1);
  float probability, wave[PYPHRM_WAVE_SAMPLES], agreement = 0;
  pyphrm_box box;
  EXPECT(pyphrm_monitor_probability(monitor, &probability) == PYPHRM_OK && probability > 0.5f);
  EXPECT(pyphrm_monitor_box(monitor, &box) == PYPHRM_OK && std::abs(box.x - face.x) < 1);
  EXPECT(pyphrm_monitor_wave(monitor, wave) == PYPHRM_OK);
  // Blood darkens the skin.
  for (int i = 0; i < PYPHRM_WAVE_SAMPLES; ++i) agreement -= wave[i] * beat_at(i / 15.0);
  EXPECT(agreement > 0);
  EXPECT(pyphrm_monitor_reset(monitor) == PYPHRM_OK);
  EXPECT(pyphrm_monitor_wave(monitor, wave) == PYPHRM_OK && std::isnan(wave[0]));
  for (int number = 0; number <= 15; ++number)
    EXPECT(pyphrm_monitor_push(monitor, &camera.frame, 33 * number, &face, &reading) == PYPHRM_OK);
  EXPECT(reading.verdict == PYPHRM_TIMES_TOO_FAR_APART);
  EXPECT(allocations == before);
  pyphrm_monitor_destroy(monitor);
}

void judges_each_recording_by_itself(const pyphrm_model* model) {
  Camera camera(PYPHRM_RGB);
  const pyphrm_box face{7, 7, 51, 51};
  pyphrm_monitor* monitor;
  pyphrm_reading reading;
  float probability;
  EXPECT(pyphrm_monitor_create_recording(model, kSide, &monitor) == PYPHRM_OK);
  for (const int frames : {125, 5}) {
    for (int number = 0; number < frames; ++number) {
      camera.expose(number / 15.0);
      EXPECT(pyphrm_monitor_push(monitor, &camera.frame, number / 15.0, &face, &reading) ==
             PYPHRM_OK);
    }
    EXPECT(pyphrm_monitor_push(monitor, &camera.frame, 1e9, &face, &reading) ==
           PYPHRM_INVALID_ARGUMENT);
    EXPECT(pyphrm_monitor_flush(monitor, &reading) == PYPHRM_OK);
    EXPECT(pyphrm_monitor_judge(monitor, &reading, &probability) == PYPHRM_OK);
    EXPECT(frames < 120 ? reading.verdict == PYPHRM_NOT_DUE && probability == 0
                        : std::abs(reading.bpm - 90) < 1 && probability > 0.5f);
  }
  pyphrm_monitor_destroy(monitor);
}

// Android hands over NV21's memory as three planes, each ending at its last sample.
void reads_android_planes(const pyphrm_model* model) {
  Camera camera(PYPHRM_NV21);
  const pyphrm_frame& nv21 = camera.frame;
  pyphrm_yuv_frame frame{kSide,
                         kSide,
                         {nv21.planes[0], nv21.planes[1] + 1, nv21.planes[1]},
                         {nv21.strides[0], nv21.strides[1], nv21.strides[1]},
                         {1, 2, 2},
                         nv21.matrix,
                         nv21.full_range,
                         nv21.quarter_turns};
  pyphrm_monitor* monitor;
  EXPECT(pyphrm_monitor_create(model, kSide, &monitor) == PYPHRM_OK);
  const pyphrm_box face{7, 7, 51, 51};
  pyphrm_reading reading;
  for (int number = 0; number < 120; ++number) {
    camera.expose(number / 15.0);
    EXPECT(pyphrm_monitor_push_yuv(monitor, &frame, number / 15.0, &face, &reading) == PYPHRM_OK);
  }
  EXPECT(pyphrm_monitor_flush(monitor, &reading) == PYPHRM_OK);
  EXPECT(reading.verdict == PYPHRM_VALID && std::abs(reading.bpm - 90) < 1);
  for (const int stride : {0, 3, 9}) {  // at 3, a row is longer than its stride
    frame.pixel_strides[1] = stride;
    EXPECT(pyphrm_monitor_push_yuv(monitor, &frame, 0, &face, &reading) == PYPHRM_INVALID_ARGUMENT);
  }
  pyphrm_monitor_destroy(monitor);
}

void survives_wrong_arguments(const pyphrm_model* model) {
  Camera camera(PYPHRM_NV12);
  camera.expose(0);
  pyphrm_monitor* monitor;
  pyphrm_reading reading;
  EXPECT(pyphrm_monitor_create(nullptr, kSide, &monitor) == PYPHRM_INVALID_ARGUMENT && !monitor);
  EXPECT(pyphrm_monitor_create(model, kSide, &monitor) == PYPHRM_OK);
  EXPECT(pyphrm_monitor_push(monitor, nullptr, 0, nullptr, &reading) == PYPHRM_INVALID_ARGUMENT);
  const double odd[] = {0, -1, 1e-300, 0.5, 30, 64, 1e8, -1e8, 1e300, INFINITY, NAN};
  std::minstd_rand random;
  const auto any = [&] { return odd[random() % std::size(odd)]; };
  int taken = 0;
  for (int number = 0; number < 600; ++number) {
    pyphrm_frame frame = camera.frame;
    int* fields[] = {&frame.width, &frame.height, &frame.matrix, &frame.quarter_turns};
    *fields[random() % 4] = static_cast<int>(random() % 80) - 8;
    const pyphrm_box face{any(), any(), any(), any()};
    const double time_s = random() % 40 ? number / 100.0 : -std::abs(any());
    taken += pyphrm_monitor_push(monitor, &frame, time_s, &face, &reading) == PYPHRM_OK;
    EXPECT(reading.verdict != PYPHRM_VALID);
  }
  EXPECT(taken > 20 && taken < 300);
  pyphrm_monitor_destroy(monitor);
}

void refuses_damaged_weights(std::vector<char> bytes) {
  pyphrm_model* model;
  for (const std::size_t size :
       {std::size_t{0}, std::size_t{11}, std::size_t{700}, bytes.size() - 1}) {
    EXPECT(pyphrm_model_create(bytes.data(), size, &model) == PYPHRM_BAD_MODEL && !model);
  }
  for (const int at : {0, 8, 12, 16, 24, 25, 27}) {
    bytes[at] ^= 0x42;
    EXPECT(pyphrm_model_create(bytes.data(), bytes.size(), &model) == PYPHRM_BAD_MODEL);
    bytes[at] ^= 0x42;
  }
}

}  // namespace

int main(int argc, char** argv) {
  EXPECT(argc >= 2);
  std::ifstream file(argv[1], std::ios::binary);
  const std::vector<char> bytes(std::istreambuf_iterator<char>(file), {});
  allocated_bytes = 0;
  pyphrm_model* model;
  pyphrm_monitor* large;
  EXPECT(pyphrm_model_create(bytes.data(), bytes.size(), &model) == PYPHRM_OK);
  EXPECT(pyphrm_monitor_create(model, 1920, &large) == PYPHRM_OK);
  std::printf("%zu\n", allocated_bytes);
  pyphrm_monitor_destroy(large);

  // The formats named on the command line, all at once on one model.
  std::vector<std::thread> threads;
  for (int i = 2; i < argc; ++i)
    threads.emplace_back(reads_without_allocating, model, std::atoi(argv[i]));
  for (std::thread& thread : threads) thread.join();
  judges_each_recording_by_itself(model);
  reads_android_planes(model);
  survives_wrong_arguments(model);
  refuses_damaged_weights(bytes);
  pyphrm_model_destroy(model);
}
