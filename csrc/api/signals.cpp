#include <cfloat>

#include "api/common.h"
#include "core/head.h"
#include "core/scalogram.h"
#include "kernels/desa.h"

using namespace pyphrm;

struct pyphrm_scalogram {
  Scalogram plan;
  Buffer scratch{plan.scratch_size()};
};

struct pyphrm_head {
  Head head;
  Buffer scratch{head.scratch_size()};
};

namespace {

constexpr double kHighestRateHz = 1e30;

bool desa_takes(const void* x, size_t count, double fs, const float* frequency,
                const float* amplitude) {
  return x && frequency && amplitude && count >= kDesaSpan && fs > 0 && fs <= kHighestRateHz;
}

}  // namespace

pyphrm_status pyphrm_desa(const float* x, size_t count, double fs, float* frequency,
                          float* amplitude) {
  if (!desa_takes(x, count, fs, frequency, amplitude)) return PYPHRM_INVALID_ARGUMENT;
  desa_floats(x, count, 1, fs, frequency, amplitude);
  return PYPHRM_OK;
}

pyphrm_status pyphrm_desa_double(const double* x, size_t count, double fs, float* frequency,
                                 float* amplitude) {
  if (!desa_takes(x, count, fs, frequency, amplitude)) return PYPHRM_INVALID_ARGUMENT;
  desa_doubles(x, count, 1, fs, frequency, amplitude);
  return PYPHRM_OK;
}

pyphrm_status pyphrm_scalogram_create(int samples, double fs, pyphrm_scalogram** plan) {
  const bool valid =
      within(samples, 1, Scalogram::kLongest) && within(fs, Scalogram::kLowestRateHz, DBL_MAX);
  return create(plan, valid, [&] { return new pyphrm_scalogram{Scalogram(samples, fs)}; });
}

void pyphrm_scalogram_destroy(pyphrm_scalogram* plan) { delete plan; }

int pyphrm_scalogram_scales(const pyphrm_scalogram* plan) { return plan ? plan->plan.scales() : 0; }

pyphrm_status pyphrm_morse_scalogram(pyphrm_scalogram* plan, const float* x, size_t signals,
                                     float* out) {
  if (!plan || !x || !out) return PYPHRM_INVALID_ARGUMENT;
  const size_t samples = plan->plan.samples(), each = samples * plan->plan.scales();
  for (size_t i = 0; i < signals; ++i)
    plan->plan.run(x + i * samples, 1, out + i * each, plan->scratch.data());
  return PYPHRM_OK;
}

pyphrm_status pyphrm_head_create(int samples, double fs, pyphrm_head** head) {
  const bool valid = within(samples, 2, 1 << 17) && within(fs, 6, DBL_MAX);
  return create(head, valid, [&] { return new pyphrm_head{Head(samples, fs)}; });
}

void pyphrm_head_destroy(pyphrm_head* head) { delete head; }

pyphrm_status pyphrm_fft_head(pyphrm_head* head, const float* ppg, size_t clips, float floor,
                              float* bpm, float* confidence, float* probabilities) {
  static_assert(PYPHRM_RATE_BINS == kRateBins);
  if (!head || !ppg || !(floor >= 0) || !bpm || !confidence || !probabilities)
    return PYPHRM_INVALID_ARGUMENT;
  fft_head(head->head.table(),
           HeadBatch{ppg, static_cast<std::ptrdiff_t>(clips), head->head.samples(), 1, floor, bpm,
                     confidence, probabilities, head->scratch.data()});
  return PYPHRM_OK;
}
