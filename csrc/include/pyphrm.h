/* pyphrm's C API: every kernel, and a streaming heart-rate monitor. pyphrm is not a medical device.
 *
 * - Every buffer belongs to the caller, is dense in row-major order unless it has strides, and is
 *   not kept after the call. Inputs and outputs must not overlap.
 * - Only the *_create functions and a recording's monitor allocate. No exception leaves a function.
 * - A handle serves one thread at a time, except a pyphrm_model, which any number may share.
 * - *_destroy takes NULL too.
 *
 * The Python function of the same name in pyphrm.kernels defines each kernel's arithmetic.
 */
#ifndef PYPHRM_H
#define PYPHRM_H

#include <stddef.h>
#include <stdint.h>

#define PYPHRM_VERSION "0.1.0"
#if !defined(_WIN32)
#define PYPHRM_API __attribute__((visibility("default")))
#elif defined(pyphrm_EXPORTS) /* as CMake builds the DLL */
#define PYPHRM_API __declspec(dllexport)
#else
#define PYPHRM_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef int pyphrm_status;
enum { PYPHRM_OK = 0, PYPHRM_INVALID_ARGUMENT = 1, PYPHRM_OUT_OF_MEMORY = 2, PYPHRM_BAD_MODEL = 3 };

/* Of the library that is running, which may be newer than this header. */
PYPHRM_API const char* pyphrm_version(void);
PYPHRM_API const char* pyphrm_status_text(pyphrm_status status);

/* The instruction set in use: the best that the CPU has, unless another has been chosen. */
PYPHRM_API const char* pyphrm_isa(void);
PYPHRM_API pyphrm_status pyphrm_use_isa(const char* name);

/* ---- Frames ---- */

/* In pixels; pixel (0, 0) covers the square from 0 to 1. */
typedef struct {
  double x, y, width, height;
} pyphrm_box;

enum { PYPHRM_UINT8 = 0, PYPHRM_UINT16 = 1, PYPHRM_FLOAT32 = 2 };

/* Sides are at most 65536. Strides count samples, not bytes, and may be negative. */
typedef struct {
  const void* data;
  ptrdiff_t sample, height, width, channels;
  ptrdiff_t row_stride, pixel_stride, channel_stride;
} pyphrm_plane;

/* The floats of scratch that pyphrm_area_resize needs for this plane; 0 if it is invalid. */
PYPHRM_API size_t pyphrm_area_resize_scratch(const pyphrm_plane* plane);

/* Writes (height, width, channels). A NULL box is the whole plane. */
PYPHRM_API pyphrm_status pyphrm_area_resize(const pyphrm_plane* plane, const pyphrm_box* box,
                                            int height, int width, float* out, float* scratch,
                                            size_t scratch_floats);

/* From `count` frames of `size` samples each to `count` - 1. `sample` is UINT8 or FLOAT32. */
PYPHRM_API pyphrm_status pyphrm_frame_difference(const void* frames, int sample, size_t count,
                                                 size_t size, float* out);

/* Optical flow from each grey frame to the next. Sides are from 16 to 16384. */
typedef struct pyphrm_flow pyphrm_flow;
PYPHRM_API pyphrm_status pyphrm_flow_create(int height, int width, pyphrm_flow** flow);
PYPHRM_API void pyphrm_flow_destroy(pyphrm_flow* flow);

/* Writes (height / 8, width / 8, 2), or with `regions` (region_count, 2). The first frame has
 * nothing before it, and writes nothing. */
PYPHRM_API pyphrm_status pyphrm_riesz_flow(pyphrm_flow* flow, const pyphrm_plane* frame,
                                           const pyphrm_box* regions, size_t region_count,
                                           float* out);

/* ---- Signals ---- */

/* At least 5 samples. Writes `count` frequencies in Hz, and as many amplitudes. */
PYPHRM_API pyphrm_status pyphrm_desa(const float* x, size_t count, double fs, float* frequency,
                                     float* amplitude);
PYPHRM_API pyphrm_status pyphrm_desa_double(const double* x, size_t count, double fs,
                                            float* frequency, float* amplitude);

/* For signals of 1 to 2^20 samples, at 10 Hz or more. */
typedef struct pyphrm_scalogram pyphrm_scalogram;
PYPHRM_API pyphrm_status pyphrm_scalogram_create(int samples, double fs, pyphrm_scalogram** plan);
PYPHRM_API void pyphrm_scalogram_destroy(pyphrm_scalogram* plan);
PYPHRM_API int pyphrm_scalogram_scales(const pyphrm_scalogram* plan);

/* From (signals, samples) to (signals, samples, scales). */
PYPHRM_API pyphrm_status pyphrm_morse_scalogram(pyphrm_scalogram* plan, const float* x,
                                                size_t signals, float* out);

#define PYPHRM_RATE_BINS 141 /* 40 to 180 bpm */

/* For waves of 2 to 2^17 samples, at 6 Hz or more. */
typedef struct pyphrm_head pyphrm_head;
PYPHRM_API pyphrm_status pyphrm_head_create(int samples, double fs, pyphrm_head** head);
PYPHRM_API void pyphrm_head_destroy(pyphrm_head* head);

/* From (clips, samples) to (clips), (clips) and (clips, PYPHRM_RATE_BINS). `floor` is 1 for the
 * network's waves, and 0 for others. */
PYPHRM_API pyphrm_status pyphrm_fft_head(pyphrm_head* head, const float* ppg, size_t clips,
                                         float floor, float* bpm, float* confidence,
                                         float* probabilities);

/* ---- The face network ---- */

/* Remembers the last crop and the recent scale, so a recording can be given in pieces. */
typedef struct pyphrm_input pyphrm_input;
PYPHRM_API pyphrm_status pyphrm_input_create(pyphrm_input** input);
PYPHRM_API void pyphrm_input_destroy(pyphrm_input* input);

/* From (count, 32, 32, 3) to the same shape. */
PYPHRM_API pyphrm_status pyphrm_network_input(pyphrm_input* input, const float* crops, size_t count,
                                              float* out);

/* `weight` is (3, 3, channels, filters); the next three are (filters). All are copied. Each
 * number is from 1 to 65536; `weight`, a frame and its result hold at most 2^28 values each. */
typedef struct pyphrm_block pyphrm_block;
PYPHRM_API pyphrm_status pyphrm_block_create(int height, int width, int channels, int filters,
                                             int stride, const float* weight, const float* bias,
                                             const float* gain, const float* offset,
                                             pyphrm_block** block);
PYPHRM_API void pyphrm_block_destroy(pyphrm_block* block);

/* From (count, height, width, channels) to (count, ceil(height / stride), ceil(width / stride),
 * filters). */
PYPHRM_API pyphrm_status pyphrm_temporal_shift_block(pyphrm_block* block, const float* x,
                                                     size_t count, float* out);

/* `bytes` are those of the file that `pyphrm export face-weights` writes. They are copied. */
typedef struct pyphrm_model pyphrm_model;
PYPHRM_API pyphrm_status pyphrm_model_create(const void* bytes, size_t size, pyphrm_model** model);
/* The shipped model. PYPHRM_BAD_MODEL unless the library was built with PYPHRM_BUILT_IN_MODEL=ON,
 * as the one in the Python package is. */
PYPHRM_API pyphrm_status pyphrm_model_create_built_in(pyphrm_model** model);
PYPHRM_API void pyphrm_model_destroy(pyphrm_model* model);
PYPHRM_API int pyphrm_model_members(const pyphrm_model* model);

/* The model must outlive it. */
typedef struct pyphrm_network pyphrm_network;
PYPHRM_API pyphrm_status pyphrm_network_create(const pyphrm_model* model, pyphrm_network** network);
PYPHRM_API void pyphrm_network_destroy(pyphrm_network* network);

/* From a whole clip, (count, 32, 32, 3), to each member's wave, (members, count). */
PYPHRM_API pyphrm_status pyphrm_pulse_network(pyphrm_network* network, const float* x, size_t count,
                                              float* waves);

/* ---- The heart-rate monitor ---- */

enum {
  PYPHRM_RGB = 0, /* one plane, 3 bytes a pixel */
  PYPHRM_BGR = 1,
  PYPHRM_RGBA = 2, /* one plane, 4 bytes a pixel */
  PYPHRM_BGRA = 3,
  PYPHRM_NV12 = 4, /* Y, then U and V interleaved at half size */
  PYPHRM_NV21 = 5, /* Y, then V and U */
  PYPHRM_I420 = 6  /* Y, U and V, the last two at half size */
};
enum { PYPHRM_BT601 = 0, PYPHRM_BT709 = 1, PYPHRM_BT2020 = 2 };

typedef struct {
  int format, width, height;
  const uint8_t* planes[3];
  ptrdiff_t strides[3];   /* bytes from a row to the next */
  int matrix, full_range; /* of YUV; zeros mean BT.601 with luma from 16 to 235 */
  int quarter_turns;      /* counter-clockwise, that make the picture upright */
} pyphrm_frame;

/* Android's YUV_420_888, as each Image.Plane states it: Y, U and V, the last two at half size.
 * U and V may be interleaved, so it must not be passed as PYPHRM_I420. */
typedef struct {
  int width, height;
  const uint8_t* planes[3];
  ptrdiff_t row_strides[3], pixel_strides[3]; /* in bytes; a pixel's is from 1 to 8 */
  int matrix, full_range, quarter_turns;      /* as in pyphrm_frame */
} pyphrm_yuv_frame;

enum {
  PYPHRM_NOT_DUE = -1,
  PYPHRM_VALID = 0,
  PYPHRM_FRAMES_MISSING = 1,
  PYPHRM_TOO_DARK = 2,
  PYPHRM_NO_FACE = 3,
  PYPHRM_FACE_TOO_SMALL = 4,
  PYPHRM_TOO_MUCH_MOTION = 5,
  PYPHRM_WEAK_SIGNAL = 6,
  PYPHRM_FLICKERING_LIGHT = 7,
  PYPHRM_NO_COLOUR = 8,
  PYPHRM_TIMES_TOO_FAR_APART = 9,
  PYPHRM_TIMES_STAND_STILL = 10 /* later versions may add reasons */
};

/* A window of 8 s. Show `bpm` only where `verdict` is PYPHRM_VALID. */
typedef struct {
  double start_s; /* from the first frame */
  float bpm;      /* NaN where no estimate could be made */
  float confidence;
  int verdict;
} pyphrm_reading;

/* The cause of a refusal and what to do about it, in English. */
PYPHRM_API const char* pyphrm_verdict_text(int verdict);

/* For frames with no side longer than `longest_side`. The model must outlive it. */
typedef struct pyphrm_monitor pyphrm_monitor;
PYPHRM_API pyphrm_status pyphrm_monitor_create(const pyphrm_model* model, int longest_side,
                                               pyphrm_monitor** monitor);
/* The same, but it keeps every window for pyphrm_monitor_judge, and so allocates under 1 kB for
 * each second. Its frames are at most 600 s apart. */
PYPHRM_API pyphrm_status pyphrm_monitor_create_recording(const pyphrm_model* model,
                                                         int longest_side,
                                                         pyphrm_monitor** monitor);
PYPHRM_API void pyphrm_monitor_destroy(pyphrm_monitor* monitor);

/* Takes a frame. A window is due each second once 8 1/3 s are in; otherwise the verdict is
 * PYPHRM_NOT_DUE. Times must rise. `face` is the latest box from your detector, in the upright
 * picture, or NULL with no face in view. It may be old and may jitter: the monitor follows the face
 * itself, and goes back to the box only when it loses the face or strays from it. */
PYPHRM_API pyphrm_status pyphrm_monitor_push(pyphrm_monitor* monitor, const pyphrm_frame* frame,
                                             double time_s, const pyphrm_box* face,
                                             pyphrm_reading* reading);
PYPHRM_API pyphrm_status pyphrm_monitor_push_yuv(pyphrm_monitor* monitor,
                                                 const pyphrm_yuv_frame* frame, double time_s,
                                                 const pyphrm_box* face, pyphrm_reading* reading);

/* The next three tell more of the last window that a push or a flush gave. */

/* The chance that its `bpm` is within 5 bpm; 0 with no window or no estimate. */
PYPHRM_API pyphrm_status pyphrm_monitor_probability(const pyphrm_monitor* monitor,
                                                    float* probability);

/* Where it last saw the face, in the upright picture; all zeros if it saw none. */
PYPHRM_API pyphrm_status pyphrm_monitor_box(const pyphrm_monitor* monitor, pyphrm_box* box);

#define PYPHRM_WAVE_FS 15
#define PYPHRM_WAVE_SAMPLES 120

/* Writes its pulse wave, PYPHRM_WAVE_SAMPLES values from its `start_s` on. Systole is upward, the
 * unit is arbitrary, and a value that was not measured is NaN. */
PYPHRM_API pyphrm_status pyphrm_monitor_wave(const pyphrm_monitor* monitor, float* wave);

/* Ends the recording: gives the window that was waiting for later frames, if any, and resets. */
PYPHRM_API pyphrm_status pyphrm_monitor_flush(pyphrm_monitor* monitor, pyphrm_reading* reading);

/* One rate for the whole recording that the last flush ended, or the reason for none. The verdict
 * is PYPHRM_NOT_DUE if it was under 8 s, and after a reset. `probability` is 0 with no rate. */
PYPHRM_API pyphrm_status pyphrm_monitor_judge(const pyphrm_monitor* monitor,
                                              pyphrm_reading* reading, float* probability);

/* Forgets all frames. Call it when the person changes. */
PYPHRM_API pyphrm_status pyphrm_monitor_reset(pyphrm_monitor* monitor);

#ifdef __cplusplus
}
#endif

#endif /* PYPHRM_H */
