/* Prints a heart rate each second from raw I420 frames on standard input:
 *
 *   pyphrm export face-weights face.bin
 *   ffmpeg -i face.mp4 -f rawvideo -pix_fmt yuv420p - | monitor face.bin 640 480 30 300 130 130 170
 *
 * The numbers are the frames' width, height and rate, and the face's x, y, width and height.
 */
#include <pyphrm.h>
#include <stdio.h>
#include <stdlib.h>

static void check(pyphrm_status status) {
  if (status == PYPHRM_OK) return;
  fprintf(stderr, "%s\n", pyphrm_status_text(status));
  exit(1);
}

static pyphrm_model* load_model(const char* path) {
  static char bytes[8 << 20];
  FILE* file = fopen(path, "rb");
  if (!file) {
    perror(path);
    exit(1);
  }
  const size_t size = fread(bytes, 1, sizeof bytes, file);
  fclose(file);
  pyphrm_model* model;
  check(pyphrm_model_create(bytes, size, &model));
  return model;
}

static void show(const pyphrm_reading* reading) {
  if (reading->verdict == PYPHRM_VALID) {
    printf("%.0f s: %.2f bpm\n", reading->start_s, reading->bpm);
  } else if (reading->verdict != PYPHRM_NOT_DUE) {
    printf("%.0f s: %s\n", reading->start_s, pyphrm_verdict_text(reading->verdict));
  }
}

int main(int argc, char** argv) {
  if (argc != 9) {
    fprintf(stderr, "usage: monitor WEIGHTS WIDTH HEIGHT FPS X Y W H < frames.i420\n");
    return 2;
  }
  const int width = atoi(argv[2]), height = atoi(argv[3]);
  const double fps = atof(argv[4]);
  const pyphrm_box face = {atof(argv[5]), atof(argv[6]), atof(argv[7]), atof(argv[8])};

  pyphrm_model* model = load_model(argv[1]);
  pyphrm_monitor* monitor;
  check(pyphrm_monitor_create(model, width > height ? width : height, &monitor));

  const int half = (width + 1) / 2;
  const size_t luma = (size_t)width * height, chroma = (size_t)half * ((height + 1) / 2);
  uint8_t* pixels = malloc(luma + 2 * chroma);
  if (!pixels) check(PYPHRM_OUT_OF_MEMORY);
  const pyphrm_frame frame = {.format = PYPHRM_I420,
                              .width = width,
                              .height = height,
                              .planes = {pixels, pixels + luma, pixels + luma + chroma},
                              .strides = {width, half, half}};

  pyphrm_reading reading;
  for (long number = 0; fread(pixels, luma + 2 * chroma, 1, stdin) == 1; ++number) {
    check(pyphrm_monitor_push(monitor, &frame, number / fps, &face, &reading));
    show(&reading);
  }
  check(pyphrm_monitor_flush(monitor, &reading));
  show(&reading);

  free(pixels);
  pyphrm_monitor_destroy(monitor);
  pyphrm_model_destroy(model);
  return 0;
}
