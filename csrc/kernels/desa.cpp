#include "kernels/desa.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

constexpr float kPi = 3.14159265f;
constexpr std::ptrdiff_t kReach = kDesaSpan / 2;
constexpr std::ptrdiff_t kBlock = 256;

// A sample and the differences around it, from which the Teager energies follow without the
// cancellation of x[m]^2 - x[m-1] x[m+1].
struct Differences {
  Floats x, before, after;  // x[m], y[m] and y[m+1], where y[m] = x[m] - x[m-1]
  Floats bend[3];           // the second differences at m-1, m and m+1
};

PYPHRM_INLINE void subtract(const float* x, Differences& d) {
  const Floats a = load(x), b = load(x + 1), c = load(x + 2), e = load(x + 3), f = load(x + 4);
  d = {c, c - b, e - c, {(c - b) - (b - a), (e - c) - (c - b), (f - e) - (e - c)}};
}

// Doubles are subtracted as doubles: that is where their digits count.
PYPHRM_INLINE void subtract(const double* x, Differences& d) {
  float values[6][kLanes];
  PYPHRM_UNROLL(1)
  for (int i = 0; i < kLanes; ++i) {
    const double before = x[i + 2] - x[i + 1], after = x[i + 3] - x[i + 2];
    values[0][i] = static_cast<float>(x[i + 2]);
    values[1][i] = static_cast<float>(before);
    values[2][i] = static_cast<float>(after);
    values[3][i] = static_cast<float>(before - (x[i + 1] - x[i]));
    values[4][i] = static_cast<float>(after - before);
    values[5][i] = static_cast<float>((x[i + 4] - x[i + 3]) - after);
  }
  d = {load(values[0]),
       load(values[1]),
       load(values[2]),
       {load(values[3]), load(values[4]), load(values[5])}};
}

// arcsin(sqrt(s)) for s in [0, 1]. The polynomial is a least-squares fit, within 1.2e-7.
PYPHRM_INLINE Floats arcsin_of_root(Floats s) {
  const Floats t = min(s, 1.0f - s), t2 = t * t;
  const Floats high = (0.0617468991f - 0.0564801528f * t) + 0.101895253f * t2;
  const Floats series =
      (1.00000009f + 0.166649063f * t) + t2 * ((0.0755375006f + 0.038602587f * t) + t2 * high);
  const Floats angle = sqrt(t) * series;
  return s > 0.5f ? kPi / 2 - angle : angle;
}

// `count` >= kLanes estimates, from count + 2 * kReach adjacent samples. Two passes, because one
// chain of two divisions and two roots is too long for the CPU to overlap with the next.
template <class T>
void separate(const T* x, std::ptrdiff_t count, float fs, float* frequency, float* amplitude) {
  float energies[kBlock + kLanes], sines[kBlock + kLanes];
  const std::ptrdiff_t last = count - kLanes;
  for (std::ptrdiff_t i = 0; i < count; i += kLanes) {
    Differences d;
    subtract(x + min(i, last), d);
    const Floats energy = d.before * d.after - d.x * d.bend[1];
    const Floats slope_energies = d.bend[1] * (d.bend[0] + d.bend[2]) -
                                  d.before * (d.bend[1] - d.bend[0]) -
                                  d.after * (d.bend[2] - d.bend[1]);
    store(energies + i, energy);
    store(sines + i, slope_energies / (8.0f * energy));  // sin^2(omega / 2)
  }
  for (std::ptrdiff_t i = 0; i < count; i += kLanes) {
    const Floats energy = load(energies + i), sine2 = load(sines + i);
    const Floats power = energy / (4.0f * sine2 * (1.0f - sine2));
    const Ints defined = (energy > 0.0f) & (power > 0.0f) & (power <= __FLT_MAX__);
    store(frequency + min(i, last), (Ints)(arcsin_of_root(sine2) * (fs / kPi)) & defined);
    store(amplitude + min(i, last), (Ints)sqrt(power) & defined);
  }
}

// The same for samples that are not adjacent, or too few to fill a vector.
template <class T>
void gather_and_separate(const T* x, std::ptrdiff_t count, std::ptrdiff_t step, float fs,
                         float* frequency, float* amplitude) {
  T samples[kBlock + 2 * kReach] = {};
  float hz[kBlock], size[kBlock];
  for (std::ptrdiff_t i = 0; i < count + 2 * kReach; ++i) samples[i] = x[i * step];
  separate(samples, max<std::ptrdiff_t>(count, kLanes), fs, hz, size);
  __builtin_memcpy(frequency, hz, sizeof(float) * count);
  __builtin_memcpy(amplitude, size, sizeof(float) * count);
}

template <class T>
void desa(const T* x, std::ptrdiff_t count, std::ptrdiff_t step, float fs, float* frequency,
          float* amplitude) {
  const std::ptrdiff_t end = count - kReach;
  for (std::ptrdiff_t at = kReach; at < end; at += kBlock) {
    // A short last block steps back over its predecessor, to fill a vector.
    const std::ptrdiff_t from = max(min(at, end - kLanes), kReach);
    const std::ptrdiff_t length = min(kBlock, end - from);
    const T* samples = x + (from - kReach) * step;
    if (step == 1 && length >= kLanes) {
      separate(samples, length, fs, frequency + from, amplitude + from);
    } else {
      gather_and_separate(samples, length, step, fs, frequency + from, amplitude + from);
    }
  }
  for (std::ptrdiff_t i = 0; i < kReach; ++i) {
    frequency[i] = frequency[kReach], frequency[end + i] = frequency[end - 1];
    amplitude[i] = amplitude[kReach], amplitude[end + i] = amplitude[end - 1];
  }
}

}  // namespace

void desa_floats(const float* x, std::ptrdiff_t count, std::ptrdiff_t step, float fs,
                 float* frequency, float* amplitude) {
  desa(x, count, step, fs, frequency, amplitude);
}

void desa_doubles(const double* x, std::ptrdiff_t count, std::ptrdiff_t step, float fs,
                  float* frequency, float* amplitude) {
  desa(x, count, step, fs, frequency, amplitude);
}

}  // namespace pyphrm::PYPHRM_ISA
