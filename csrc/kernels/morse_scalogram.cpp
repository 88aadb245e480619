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

PYPHRM_INLINE Floats magnitude(Complex<Floats> x) { return sqrt(x.re * x.re + x.im * x.im); }

PYPHRM_INLINE Index place(Index i) { return i + (i >> 6); }

// An inverse transform of four values, in place.
template <class T>
PYPHRM_INLINE void four_point(Complex<T> (&x)[4]) {
  const Complex<T> a = x[0] + x[2], b = x[0] - x[2], c = x[1] + x[3], d = times_i(x[1] - x[3]);
  x[0] = a + c, x[1] = b + d, x[2] = a - c, x[3] = b - d;
}

// Joins the transforms of the even and of the odd values into one of eight.
template <class T, class Put>
PYPHRM_INLINE void join(const Complex<T> (&even)[4], const Complex<T> (&odd)[4], Put put) {
  const auto pair = [&](int k, Complex<T> turned, float scale) PYPHRM_LAMBDA {
    const Complex<T> scaled{turned.re * scale, turned.im * scale};
    put(k, even[k] + scaled), put(k + 4, even[k] - scaled);
  };
  pair(0, odd[0], 1);
  pair(2, times_i(odd[2]), 1);
  pair(1, odd[1] + times_i(odd[1]), kHalfRoot);
  pair(3, times_i(odd[3]) - odd[3], kHalfRoot);
}

// An inverse transform of kRadix values. Each is fetched as late as can be, to spare registers.
template <int kRadix, class T, class Get, class Put>
PYPHRM_INLINE void butterfly(Get get, Put put) {
  if constexpr (kRadix == 2) {
    const Complex<T> a = get(0), b = get(1);
    put(0, a + b), put(1, a - b);
  } else if constexpr (kRadix == 4) {
    Complex<T> x[4] = {get(0), get(1), get(2), get(3)};
    four_point(x);
    put(0, x[0]), put(1, x[1]), put(2, x[2]), put(3, x[3]);
  } else {
    Complex<T> even[4] = {get(0), get(2), get(4), get(6)};
    four_point(even);
    Complex<T> odd[4] = {get(1), get(3), get(5), get(7)};
    four_point(odd);
    join(even, odd, put);
  }
}

template <class T>
PYPHRM_INLINE void assign(Complex<T>& to, Complex<T> value) {
  to.re = value.re, to.im = value.im;  // a copy of the whole would go through the stack
}

// Joins transforms of length `span` by kRadix at a time, and hands each value to `emit`.
template <int kRadix, class T, class Emit>
PYPHRM_INLINE void pass(const float* twiddles, Complex<T>* work, Index size, Index span,
                        Emit emit) {
  // Below 64, a butterfly stays within one run; from there up, it steps over whole runs.
  const Index pitch = place(span);
  for (Index start = 0; start < size; start += span * kRadix) {
    const float* turn = twiddles + 2 * (span - 8);
    PYPHRM_UNROLL(1)
    for (Index i = start; i < start + span; ++i, turn += 2 * (kRadix - 1)) {
      Complex<T>* x = work + place(i);
      const auto get = [=](int k) PYPHRM_LAMBDA {
        const T re = x[k * pitch].re, im = x[k * pitch].im;
        if (k == 0) return Complex<T>{re, im};
        const float cosine = turn[2 * k - 2], sine = turn[2 * k - 1];
        return Complex<T>{re * cosine - im * sine, re * sine + im * cosine};
      };
      butterfly<kRadix, T>(get, [=](int k, Complex<T> value)
                                    PYPHRM_LAMBDA { emit(i + k * span, x[k * pitch], value); });
    }
  }
}

// Every pass after the first: by eights, and last by whatever is left.
template <class T, class Emit>
PYPHRM_INLINE void finish(const float* twiddles, Complex<T>* work, Index size, Emit emit) {
  const auto keep = [](Index, Complex<T>& to, Complex<T> value)
                        PYPHRM_LAMBDA { assign(to, value); };
  Index span = 8;
  for (; span * 8 < size; span *= 8) pass<8>(twiddles, work, size, span, keep);
  if (span * 8 == size) return pass<8>(twiddles, work, size, span, emit);
  if (span * 4 == size) return pass<4>(twiddles, work, size, span, emit);
  pass<2>(twiddles, work, size, span, emit);
}

// The padded signal's bins from 0 to size / 2. Being real, it can take the inverse's butterflies.
PYPHRM_INLINE void transform(const MorseTables& tables, const MorseSignal& signal, Index size) {
  using Value = Complex<float>;
  auto* work = reinterpret_cast<Value*>(signal.work);
  // No wavelet sees an offset such as gravity, but its rounding errors would reach them all.
  const float offset = signal.x[0];
  for (Index i = 0; i < size / 8; ++i) {
    const int* from = tables.mirror + tables.bins[i];
    butterfly<8, float>(
        [&](int k) PYPHRM_LAMBDA {
          return Value{signal.x[from[k * (size / 8)] * signal.stride] - offset, 0};
        },
        [&](int k, Value value) PYPHRM_LAMBDA { assign(work[place(8 * i) + k], value); });
  }
  float* spectrum = signal.spectrum;
  finish(tables.twiddles, work, size, [=](Index bin, Value&, Value value) PYPHRM_LAMBDA {
    if (bin <= size / 2) spectrum[2 * bin] = value.re, spectrum[2 * bin + 1] = -value.im;
  });
}

// The first pass, on the filtered spectrum. Negative frequencies are zero: half of it falls away.
PYPHRM_INLINE void filter(const int* bins, const float* filters, const float* spectrum, Index size,
                          Complex<Floats>* work) {
  const Index eighth = size / 8;
  const auto filtered = [=](Index bin, int k) PYPHRM_LAMBDA {
    const Floats gain = load(filters + bin * kScaleGroup + k * eighth * kScaleGroup);
    const float* value = spectrum + 2 * bin + 2 * k * eighth;
    return Complex<Floats>{gain * value[0], gain * value[1]};
  };
  for (Index i = 0; i < eighth; ++i) {
    const Complex<Floats> a = filtered(bins[i], 0), b = filtered(bins[i], 1);
    const Complex<Floats> c = filtered(bins[i], 2), d = filtered(bins[i], 3);
    Complex<Floats>* out = work + place(8 * i);
    join<Floats>({a + c, a + times_i(c), a - c, a - times_i(c)},
                 {b + d, b + times_i(d), b - d, b - times_i(d)},
                 [=](int k, Complex<Floats> value) PYPHRM_LAMBDA { assign(out[k], value); });
  }
  const Complex<Floats> nyquist = filtered(0, 4);
  for (int k = 0; k < 8; ++k) assign(work[k], k % 2 ? work[k] - nyquist : work[k] + nyquist);
}

// kSize is the transform's size where it is worth knowing at compile time, else 0.
template <int kSize>
void run(const MorseTables tables, const MorseSignal signal) {
  const Index size = kSize ? kSize : tables.size, scales = tables.scales, lead = tables.lead;
  const std::size_t samples = tables.samples;
  transform(tables, signal, size);
  auto* work = reinterpret_cast<Complex<Floats>*>(signal.work);
  // The last vector of a row may run into the next row. Taken first, it is then written over.
  for (Index scale = (scales - 1) / kLanes * kLanes; scale >= 0; scale -= kLanes) {
    const float* group = tables.filters + scale / kScaleGroup * (size / 2 + 1) * kScaleGroup;
    filter(tables.bins, group + scale % kScaleGroup, signal.spectrum, size, work);
    const Index count = min<Index>(scales - scale, kLanes);
    const std::size_t whole = count == kLanes ? samples : scale > 0 ? samples - 1 : 0;
    float* out = signal.out + scale;
    finish(tables.twiddles, work, size,
           [=](Index i, Complex<Floats>& spare, Complex<Floats> x) PYPHRM_LAMBDA {
             const std::size_t row = i - lead;
             if (row < whole)
               store(out + row * scales, magnitude(x));
             else if (row < samples)
               spare.re = magnitude(x);
           });
    for (std::size_t row = whole; row < samples; ++row) {
      __builtin_memcpy(out + row * scales, work + place(row + lead), count * sizeof(float));
    }
  }
}

}  // namespace

void morse_scalogram(const MorseTables& tables, const MorseSignal& signal) {
  (tables.size == 512 ? run<512> : run<0>)(tables, signal);  // HandRate's slice pads to 512
}

}  // namespace pyphrm::PYPHRM_ISA
