#include "kernels/morse_scalogram.h"

// There are only eight phases to put in a vector. A longer one holds those of two scales.
#if PYPHRM_LANES > 8
#define PYPHRM_TWO_SCALES
#undef PYPHRM_LANES
#define PYPHRM_LANES 8
#endif

#include "kernels/shuffles.h"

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

template <class T>
PYPHRM_INLINE Complex<T> operator*(Complex<T> a, Complex<T> b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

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
        const T re = held(x[k * pitch].re), im = held(x[k * pitch].im);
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
  if (size == 8) {
    for (Index i = 0; i < 8; ++i) emit(i, work[i], work[i]);
    return;
  }
  Index span = 8;
  for (; span * 8 < size; span *= 8) pass<8>(twiddles, work, size, span, keep);
  if (span * 8 == size) return pass<8>(twiddles, work, size, span, emit);
  if (span * 4 == size) return pass<4>(twiddles, work, size, span, emit);
  pass<2>(twiddles, work, size, span, emit);
}

using Value = Complex<Floats>;
constexpr int kVectors = kTransformPhases / kLanes;  // that hold the phases of one value

#if defined(PYPHRM_TWO_SCALES)
constexpr int kAbreast = 2;
using Scales = float __attribute__((vector_size(8 * kLanes)));

PYPHRM_INLINE Scales for_each_scale(const Floats& x) {
#if defined(PYPHRM_EMULATE_V4)
  return __builtin_shufflevector(x, x, 0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7);
#else
  return _mm512_maskz_broadcast_f32x8(0xffff, x);  // a load alone
#endif
}

PYPHRM_INLINE Scales load_gains(const float* from) {
  using Twos = std::uint64_t __attribute__((vector_size(sizeof(Scales))));
  const Scales both = (Scales)(Twos{} + load_as<std::uint64_t>(from));
  return __builtin_shufflevector(both, both, 0, 0, 0, 0, 4, 4, 4, 4, 9, 9, 9, 9, 13, 13, 13, 13);
}

PYPHRM_INLINE void store_roots(float* row, Index pitch, Scales squares) {
  const Scales x = _mm512_maskz_sqrt_ps(0xffff, squares);
  store(row, __builtin_shufflevector(x, x, 0, 1, 2, 3, 4, 5, 6, 7));
  store(row + pitch, __builtin_shufflevector(x, x, 8, 9, 10, 11, 12, 13, 14, 15));
}
#else
constexpr int kAbreast = 1;
using Scales = Floats;

PYPHRM_INLINE Scales for_each_scale(const Floats& x) { return x; }
PYPHRM_INLINE Scales load_gains(const float* from) { return splat(*from); }
PYPHRM_INLINE void store_roots(float* row, Index, Scales squares) { store(row, sqrt(squares)); }
#endif
using Filtered = Complex<Scales>;

// The spectrum of every phase, as [vector][bin from 0 to size / 2]. A real signal can take the
// inverse's butterflies, which give the conjugate.
PYPHRM_INLINE void transform(const MorseTables& tables, const MorseSignal& signal, Index size,
                             float* padded, Value* spectra) {
  const Index length = size / kTransformPhases, bins = size / 2 + 1;
  auto* work = reinterpret_cast<Value*>(signal.scratch);
  // No wavelet sees an offset such as gravity, but its rounding errors would reach them all.
  const float offset = signal.x[0];
  for (Index i = 0; i < size; ++i) padded[i] = signal.x[tables.mirror[i] * signal.stride] - offset;
  for (int v = 0; v < kVectors; ++v) {
    Value* own = work + v * place(length);
    for (Index i = 0; i < length / 8; ++i) {
      const float* from = padded + kTransformPhases * tables.bins[i] + v * kLanes;
      butterfly<8, Floats>([=](int k) PYPHRM_LAMBDA { return Value{load(from + k * length), {}}; },
                           [=](int k, Value x) PYPHRM_LAMBDA { assign(own[place(8 * i) + k], x); });
    }
    finish(tables.twiddles, own, length,
           [](Index, Value& to, Value x) PYPHRM_LAMBDA { assign(to, x); });
  }
  for (Index bin = 0; bin < bins; ++bin) {
    const auto turn = [&](int v) PYPHRM_LAMBDA {
      const float* from = tables.turns + 2 * kTransformPhases * bin + v * kLanes;
      return Value{load(from), load(from + kTransformPhases)};
    };
    const Value* folded = work + place(bin & (length - 1));
    Value terms = folded[0] * turn(0);
    for (int v = 1; v < kVectors; ++v) terms = terms + folded[v * place(length)] * turn(v);
    const Value whole{splat(sum_of(terms.re)), -splat(sum_of(terms.im))};
    for (int v = 0; v < kVectors; ++v) assign(spectra[v * bins + bin], whole * turn(v));
  }
}

// The first pass, on the filtered and folded spectrum. Negative frequencies are zero.
template <int kSize, int kFolds>
void filter(const MorseTables& tables, const float* gains, const Value* spectrum, Filtered* work) {
  const Index length = (kSize ? kSize : tables.size) / kTransformPhases;
  PYPHRM_UNROLL(1)
  for (Index i = 0; i < length / 8; ++i) {
    const Index lowest = kSize == 512 ? i : tables.bins[i];
    const float* gain = gains + 2 * lowest;
    const Value* bin = spectrum + lowest;
    const auto folded = [=](int k) PYPHRM_LAMBDA {
      const auto filtered = [=](int fold) PYPHRM_LAMBDA {
        const Index at = k * (length / 8) + fold * length;
        const Scales by = load_gains(gain + 2 * at);
        return Filtered{by * for_each_scale(bin[at].re), by * for_each_scale(bin[at].im)};
      };
      Filtered sum = filtered(0);
      for (int fold = 1; fold < kFolds; ++fold) sum = sum + filtered(fold);
      return kFolds == 4 && k == 0 && i == 0 ? sum + filtered(4) : sum;
    };
    Filtered* out = work + place(8 * i);
    butterfly<8, Scales>(folded, [=](int k, Filtered x) PYPHRM_LAMBDA { assign(out[k], x); });
  }
}

// The other passes, and the magnitudes of `count` values from `first` on.
template <int kSize>
__attribute__((noinline)) void measure(const MorseTables& tables, Filtered* work, Index first,
                                       std::size_t count, float* row) {
  const Index size = kSize ? kSize : tables.size;
  finish(tables.twiddles, work, size / kTransformPhases,
         [=](Index i, Filtered&, Filtered x) PYPHRM_LAMBDA {
           if (static_cast<std::size_t>(i - first) < count)
             store_roots(row + i * kTransformPhases, morse_row(size), x.re * x.re + x.im * x.im);
         });
}

// From kRows rows of magnitudes to columns of the result, from `scale` on. A vector that
// passes the last scale runs into the next sample, which is written later.
template <int kRows>
PYPHRM_INLINE void deliver(const MorseTables& tables, const float* rows, Index pitch, Index scale,
                           float* out) {
  const Index scales = tables.scales, samples = tables.samples;
  const Index count = min<Index>(kRows, scales - scale);
  rows += tables.lead, out += scale;
  Index i = 0;
  for (; i + kLanes < samples; i += kLanes) {
    for (Index k = (count - 1) / kLanes * kLanes; k >= 0; k -= kLanes) {
      Floats tile[kLanes];
      load_transposed(rows + k * pitch + i, pitch, tile);
      for (int j = 0; j < kLanes; ++j) store(out + (i + j) * scales + k, tile[j]);
    }
  }
  for (; i < samples; ++i) {
    for (Index k = 0; k < count; ++k) out[i * scales + k] = rows[k * pitch + i];
  }
}

// kSize is the transform's size where it is worth knowing at compile time, else 0.
template <int kSize>
void run(const MorseTables tables, const MorseSignal signal) {
  static constexpr decltype(&filter<kSize, 1>) kFilters[] = {filter<kSize, 1>, filter<kSize, 2>,
                                                             filter<kSize, 3>, filter<kSize, 4>};
  const Index size = kSize ? kSize : tables.size, scales = tables.scales, pitch = morse_row(size);
  auto* work = reinterpret_cast<Filtered*>(signal.scratch);
  auto* spectra = reinterpret_cast<Value*>(signal.scratch + morse_work(size));
  float* rows = signal.scratch + morse_work(size) + morse_spectrum(size);
  transform(tables, signal, size, rows, spectra);
  const Index first = tables.lead / kTransformPhases;
  const Index count = (tables.lead + tables.samples - 1) / kTransformPhases + 1 - first;
  constexpr int kRows = morse_rows(kSize);
  for (Index scale = (scales - 1) / kRows * kRows; scale >= 0; scale -= kRows) {
    for (Index k = 0; k < min<Index>(kRows, scales - scale); k += kAbreast) {
      const MorseWavelet& wavelet = tables.wavelets[scale + k];
      for (int v = 0; v < kVectors; ++v) {
        kFilters[wavelet.folds - 1](tables, wavelet.gains, spectra + v * (size / 2 + 1), work);
        measure<kSize>(tables, work, first, count, rows + k * pitch + v * kLanes);
      }
    }
    deliver<kRows>(tables, rows, pitch, scale, signal.out);
  }
}

}  // namespace

void morse_scalogram(const MorseTables& tables, const MorseSignal& signal) {
  (tables.size == 512 ? run<512> : run<0>)(tables, signal);  // HandRate's slice pads to 512
}

}  // namespace pyphrm::PYPHRM_ISA
