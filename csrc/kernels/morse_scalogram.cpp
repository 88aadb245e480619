#include "kernels/morse_scalogram.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;
constexpr float kHalfRoot = 0.70710678f;

template <class T>
struct Complex {
  T re, im;
};

template <class T>
PYPHRM_INLINE Complex<T> operator+(Complex<T> a, Complex<T> b) {
  return {a.re + b.re, a.im + b.im};
}

template <class T>
PYPHRM_INLINE Complex<T> operator-(Complex<T> a, Complex<T> b) {
  return {a.re - b.re, a.im - b.im};
}

template <class T>
PYPHRM_INLINE Complex<T> times_i(Complex<T> a) {
  return {-a.im, a.re};
}

PYPHRM_INLINE Index place(Index i) { return i + (i >> 6); }

// The transforms of the even and of the odd values, joined into one of eight.
template <class T>
PYPHRM_INLINE void join(const Complex<T> (&even)[4], const Complex<T> (&odd)[4],
                        Complex<T> (&x)[8]) {
  const Complex<T> first = odd[1] + times_i(odd[1]), third = times_i(odd[3]) - odd[3];
  const Complex<T> turned[4] = {odd[0],
                                {first.re * kHalfRoot, first.im * kHalfRoot},
                                times_i(odd[2]),
                                {third.re * kHalfRoot, third.im * kHalfRoot}};
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) x[k] = even[k] + turned[k], x[k + 4] = even[k] - turned[k];
}

// An inverse transform of kRadix values, in place.
template <class T, int kRadix>
PYPHRM_INLINE void butterfly(Complex<T> (&x)[kRadix]) {
  if constexpr (kRadix == 2) {
    const Complex<T> sum = x[0] + x[1];
    x[1] = x[0] - x[1], x[0] = sum;
  } else if constexpr (kRadix == 4) {
    const Complex<T> a = x[0] + x[2], b = x[0] - x[2], c = x[1] + x[3], d = times_i(x[1] - x[3]);
    x[0] = a + c, x[1] = b + d, x[2] = a - c, x[3] = b - d;
  } else {
    Complex<T> even[4] = {x[0], x[2], x[4], x[6]}, odd[4] = {x[1], x[3], x[5], x[7]};
    butterfly(even), butterfly(odd);
    join(even, odd, x);
  }
}

// Joins transforms of length `span` by kRadix at a time, and hands each value to `emit`.
template <int kRadix, class T, class Emit>
PYPHRM_INLINE void pass(const MorseTables& tables, const Complex<T>* work, Index span, Emit emit) {
  const Index size = tables.size, turn = 2 * size / (span * kRadix);
  // Below 64, the pass stays within one run; from there up, it steps over whole runs.
  const Index pitch = place(span);
  const float* twiddles = tables.twiddles;
  for (Index start = 0; start < size; start += span * kRadix) {
    for (Index i = 0; i < span; ++i) {
      const Index at = place(start + i);
      Complex<T> x[kRadix];
      x[0] = work[at];
#pragma GCC unroll 8
      for (int k = 1; k < kRadix; ++k) {
        const float cosine = twiddles[k * i * turn], sine = twiddles[k * i * turn + 1];
        const Complex<T> value = work[at + k * pitch];
        x[k] = {value.re * cosine - value.im * sine, value.re * sine + value.im * cosine};
      }
      butterfly(x);
#pragma GCC unroll 8
      for (int k = 0; k < kRadix; ++k) emit(start + i + k * span, at + k * pitch, x[k]);
    }
  }
}

// Every pass after the first: by eights, and last by whatever is left.
template <class T, class Emit>
PYPHRM_INLINE void finish(const MorseTables& tables, Complex<T>* work, Emit emit) {
  const auto keep = [work](Index, Index at, Complex<T> value) {
    work[at].re = value.re, work[at].im = value.im;
  };
  Index span = 8;
  for (; span * 8 < tables.size; span *= 8) pass<8>(tables, work, span, keep);
  if (span * 8 == tables.size) return pass<8>(tables, work, span, emit);
  if (span * 4 == tables.size) return pass<4>(tables, work, span, emit);
  pass<2>(tables, work, span, emit);
}

// The padded signal's bins from 0 to size / 2. Being real, it can take the inverse's butterflies.
void transform(const MorseTables& tables, const MorseSignal& signal) {
  auto* work = reinterpret_cast<Complex<float>*>(signal.work);
  const Index eighth = tables.size / 8;
  // No wavelet sees an offset such as gravity, but its rounding errors would reach them all.
  const float offset = signal.x[0];
  for (Index i = 0; i < eighth; ++i) {
    Complex<float> x[8];
#pragma GCC unroll 8
    for (int k = 0; k < 8; ++k) {
      x[k] = {signal.x[tables.mirror[tables.bins[i] + k * eighth] * signal.stride] - offset, 0};
    }
    butterfly(x);
#pragma GCC unroll 8
    for (int k = 0; k < 8; ++k) work[place(8 * i) + k] = x[k];
  }
  finish(tables, work, [spectrum = signal.spectrum, eighth](Index bin, Index, Complex<float> x) {
    if (bin <= 4 * eighth) spectrum[2 * bin] = x.re, spectrum[2 * bin + 1] = -x.im;
  });
}

// The first pass, on the filtered spectrum. Negative frequencies are zero, so half of it falls
// away.
void filter(const MorseTables& tables, const float* filters, const float* spectrum,
            Complex<Floats>* work) {
  const auto filtered = [&](Index bin) {
    const Floats gain = load(filters + bin * kScaleGroup);
    return Complex<Floats>{gain * spectrum[2 * bin], gain * spectrum[2 * bin + 1]};
  };
  const Index eighth = tables.size / 8;
  for (Index i = 0; i < eighth; ++i) {
    const Index bin = tables.bins[i];
    const Complex<Floats> a = filtered(bin), b = filtered(bin + eighth);
    const Complex<Floats> c = filtered(bin + 2 * eighth), d = filtered(bin + 3 * eighth);
    Complex<Floats> x[8];
    join<Floats>({a + c, a + times_i(c), a - c, a - times_i(c)},
                 {b + d, b + times_i(d), b - d, b - times_i(d)}, x);
    Complex<Floats>* out = work + place(8 * i);
#pragma GCC unroll 8
    for (int k = 0; k < 8; ++k) out[k].re = x[k].re, out[k].im = x[k].im;
  }
  const Complex<Floats> nyquist = filtered(4 * eighth);
  for (int k = 0; k < 8; ++k) work[k] = k % 2 ? work[k] - nyquist : work[k] + nyquist;
}

}  // namespace

void morse_scalogram(const MorseTables& tables, const MorseSignal& signal) {
  transform(tables, signal);
  auto* work = reinterpret_cast<Complex<Floats>*>(signal.work);
  const Index scales = tables.scales, lead = tables.lead, bins = tables.size / 2 + 1;
  const std::size_t samples = tables.samples;
  // The last vector of a row may run into the next row. Taken first, it is then written over.
  for (Index scale = (scales - 1) / kLanes * kLanes; scale >= 0; scale -= kLanes) {
    filter(tables, tables.filters + scale / kScaleGroup * bins * kScaleGroup + scale % kScaleGroup,
           signal.spectrum, work);
    const Index count = min<Index>(scales - scale, kLanes);
    const std::size_t whole = count == kLanes ? samples : scale > 0 ? samples - 1 : 0;
    finish(tables, work, [=, out = signal.out + scale](Index i, Index, Complex<Floats> x) {
      const std::size_t row = i - lead;
      if (row >= samples) return;
      const Floats magnitude = sqrt(x.re * x.re + x.im * x.im);
      if (__builtin_expect(row < whole, 1)) return store(out + row * scales, magnitude);
      for (int k = 0; k < kLanes; ++k) {
        if (k < count) out[row * scales + k] = magnitude[k];
      }
    });
  }
}

}  // namespace pyphrm::PYPHRM_ISA
