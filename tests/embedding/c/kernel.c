/* Runs one kernel through the C API, so that any build can be checked against the reference:
 *
 *   kernel ISA NAME NUMBER... < arrays > results
 *
 * Every array gets a block of exactly its size, for the address sanitizer to guard. */
#include <pyphrm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char** word;
static void* blocks[16];
static int block_count;

static double real(void) { return atof(*word++); }
static size_t whole(void) { return (size_t)real(); }
static void* room(size_t bytes) { return blocks[block_count++] = malloc(bytes ? bytes : 1); }
static float* floats(size_t count) { return room(4 * count); }
static void give(const float* values, size_t count) { fwrite(values, 4, count, stdout); }

static void* take(size_t bytes) {
  void* data = room(bytes);
  if (fread(data, 1, bytes, stdin) != bytes) exit(4);
  return data;
}

static void check(pyphrm_status status) {
  if (status != PYPHRM_OK) exit(10 + status);
}

static pyphrm_plane take_frames(size_t count, size_t* frame_bytes) {
  const ptrdiff_t sample = whole(), height = whole(), width = whole(), channels = whole();
  *frame_bytes = (height * width * channels) << sample;
  return (pyphrm_plane){take(count * *frame_bytes), sample,   height, width, channels,
                        width * channels,           channels, 1};
}

static void area_resize(void) {
  size_t count = whole(), step;
  pyphrm_plane plane = take_frames(count, &step);
  const size_t height = whole(), width = whole(), size = height * width * plane.channels;
  const pyphrm_box* boxes = whole() ? take(count * sizeof *boxes) : NULL;
  const size_t needed = pyphrm_area_resize_scratch(&plane);
  float *out = floats(size), *scratch = floats(needed);
  for (size_t t = 0; t < count; ++t, plane.data = (const char*)plane.data + step) {
    check(
        pyphrm_area_resize(&plane, boxes ? boxes + t : NULL, height, width, out, scratch, needed));
    give(out, size);
  }
}

static void riesz_flow(void) {
  size_t count = whole(), step;
  pyphrm_plane plane = take_frames(count, &step);
  const size_t dense = whole(), regions = whole();
  const size_t size = 2 * (dense ? (size_t)(plane.height / 8 * (plane.width / 8)) : regions);
  const pyphrm_box* boxes = dense ? NULL : take(regions * sizeof *boxes);
  float* out = floats(size);
  pyphrm_flow* flow;
  check(pyphrm_flow_create(plane.height, plane.width, &flow));
  for (size_t t = 0; t < count; ++t, plane.data = (const char*)plane.data + step) {
    check(pyphrm_riesz_flow(flow, &plane, boxes, regions, out));
    if (t > 0) give(out, size);
  }
  pyphrm_flow_destroy(flow);
}

static void frame_difference(void) {
  const size_t count = whole(), sample = whole(), size = whole();
  float* out = floats((count - 1) * size);
  check(pyphrm_frame_difference(take((count * size) << sample), sample, count, size, out));
  give(out, (count - 1) * size);
}

static void desa(void) {
  const size_t rows = whole(), count = whole(), item = whole();
  const double fs = real();
  const char* x = take(rows * count * item);
  float *hz = floats(rows * count), *amplitude = floats(rows * count);
  for (size_t at = 0; at < rows * count; at += count) {
    const void* row = x + at * item;
    check(item == 4 ? pyphrm_desa(row, count, fs, hz + at, amplitude + at)
                    : pyphrm_desa_double(row, count, fs, hz + at, amplitude + at));
  }
  give(hz, rows * count);
  give(amplitude, rows * count);
}

static void morse_scalogram(void) {
  const size_t rows = whole(), count = whole();
  pyphrm_scalogram* plan;
  check(pyphrm_scalogram_create(count, real(), &plan));
  const size_t size = rows * count * pyphrm_scalogram_scales(plan);
  float* out = floats(size);
  check(pyphrm_morse_scalogram(plan, take(4 * rows * count), rows, out));
  give(out, size);
  pyphrm_scalogram_destroy(plan);
}

static void fft_head(void) {
  const size_t clips = whole(), count = whole();
  pyphrm_head* head;
  check(pyphrm_head_create(count, real(), &head));
  float *bpm = floats(clips), *confidence = floats(clips), *bins = floats(clips * PYPHRM_RATE_BINS);
  check(pyphrm_fft_head(head, take(4 * clips * count), clips, real(), bpm, confidence, bins));
  give(bpm, clips);
  give(confidence, clips);
  give(bins, clips * PYPHRM_RATE_BINS);
  pyphrm_head_destroy(head);
}

static void network_input(void) {
  const size_t count = whole();
  float* out = floats(count * 3072);
  pyphrm_input* input;
  check(pyphrm_input_create(&input));
  check(pyphrm_network_input(input, take(4 * count * 3072), count, out));
  give(out, count * 3072);
  pyphrm_input_destroy(input);
}

static void temporal_shift_block(void) {
  const size_t count = whole(), height = whole(), width = whole(), channels = whole();
  const size_t filters = whole(), stride = whole();
  const size_t size = count * ((height - 1) / stride + 1) * ((width - 1) / stride + 1) * filters;
  const float *x = take(4 * count * height * width * channels),
              *weight = take(36 * channels * filters);
  const float *bias = take(4 * filters), *gain = take(4 * filters), *offset = take(4 * filters);
  float* out = floats(size);
  pyphrm_block* block;
  check(pyphrm_block_create(height, width, channels, filters, stride, weight, bias, gain, offset,
                            &block));
  check(pyphrm_temporal_shift_block(block, x, count, out));
  give(out, size);
  pyphrm_block_destroy(block);
}

static void pulse_network(void) {
  const size_t count = whole(), bytes = whole();
  pyphrm_model* model;
  pyphrm_network* network;
  check(pyphrm_model_create(take(bytes), bytes, &model));
  check(pyphrm_network_create(model, &network));
  float* waves = floats(count * pyphrm_model_members(model));
  check(pyphrm_pulse_network(network, take(4 * count * 3072), count, waves));
  give(waves, count * pyphrm_model_members(model));
  pyphrm_network_destroy(network);
  pyphrm_model_destroy(model);
}

int main(int argc, char** argv) {
  if (argc < 3) return 2;
  check(pyphrm_use_isa(argv[1]));
  word = argv + 3;
#define RUN(name) \
  if (strcmp(argv[2], #name) == 0) name()
  RUN(area_resize);
  RUN(riesz_flow);
  RUN(frame_difference);
  RUN(desa);
  RUN(morse_scalogram);
  RUN(fft_head);
  RUN(network_input);
  RUN(temporal_shift_block);
  RUN(pulse_network);
  while (block_count > 0) free(blocks[--block_count]);
  return 0;
}
