// A level passes through every stage a row at a time, in rings of a few rows that stay in the
// cache. Rows are worked in whole vectors; what that computes in their padding is never summed.
#include "kernels/riesz_flow.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;

constexpr int kMargin = 3;  // two pixels for the slope, one for the Riesz transform

PYPHRM_INLINE int clamp(int i, int size) { return min(max(i, 0), size - 1); }

// The even (0) or odd (1) values of two vectors.
template <int kFirst>
PYPHRM_INLINE Floats alternate(Floats a, Floats b) {
  constexpr int k = kFirst;
#if PYPHRM_LANES == 4
  return __builtin_shufflevector(a, b, k, k + 2, k + 4, k + 6);
#elif PYPHRM_LANES == 8
  // Two shuffles; the compiler's own choice crosses the 128-bit halves twice.
  return (Floats)_mm256_permute4x64_pd((__m256d)_mm256_shuffle_ps(a, b, k ? 0xdd : 0x88), 0xd8);
#else
  return __builtin_shufflevector(a, b, k, k + 2, k + 4, k + 6, k + 8, k + 10, k + 12, k + 14,
                                 k + 16, k + 18, k + 20, k + 22, k + 24, k + 26, k + 28, k + 30);
#endif
}

template <int kRows>
struct Ring {
  float* first;
  Index pitch;
  float* operator[](int row) const { return first + (row & (kRows - 1)) * pitch; }
};

// Hands out the rows of the scratch.
struct Rows {
  float* next;
  Index pitch;

  float* take(int count) {
    next += count * pitch;
    return next - count * pitch;
  }

  template <int kRows>
  Ring<kRows> ring() {
    return {take(kRows), pitch};
  }
};

// Sums six rows by 1 5 10 10 5 1, into their even and their odd columns.
template <class T>
PYPHRM_INLINE void sum_six(const T* const (&rows)[6], int x, float* even, float* odd) {
  if constexpr (sizeof(T) == 1) {
    const auto at = [&](int i) { return load_words(rows[i] + 2 * x); };
    const Words inner = at(2) + at(3);
    const Ints pairs = (Ints)(at(0) + at(5) + (at(1) + at(4) + inner + inner) * 5);
    store(even + x, to_floats(pairs & 0xffff));
    store(odd + x, to_floats(pairs >> 16));
  } else {
    Floats sums[2];
    for (int v = 0; v < 2; ++v) {
      const auto at = [&](int i) { return load(rows[i] + 2 * x + v * kLanes); };
      sums[v] = at(0) + at(5) + 5.0f * (at(1) + at(4)) + 10.0f * (at(2) + at(3));
    }
    store(even + x, alternate<0>(sums[0], sums[1]));
    store(odd + x, alternate<1>(sums[0], sums[1]));
  }
}

// Blurs and halves `from` into `height` rows of `width`.
template <class T>
void halve(const T* from, Strides strides, int height, int width, const FlowPyramid::Level& to,
           Rows scratch) {
  float *even = scratch.take(1), *odd = scratch.take(1);
  const Ring<8> copies{scratch.take(16), 2 * scratch.pitch};
  const bool in_place = strides.pixel == 1 && width >= kLanes;
  for (int y = 0, copied = 0; y < height; ++y) {
    for (; !in_place && copied < min(2 * y + 4, 2 * height); ++copied) {
      const T* row = from + copied * strides.row;
      T* copy = reinterpret_cast<T*>(copies[copied]);
      for (int x = 0; x < 2 * width; ++x) copy[x] = row[x * strides.pixel];
      for (int x = 2 * width; x < 2 * kLanes; ++x) copy[x] = 0;
    }
    const T* rows[6];
    for (int i = 0; i < 6; ++i) {
      const int row = clamp(2 * y + i - 2, 2 * height);
      rows[i] = in_place ? from + row * strides.row : reinterpret_cast<T*>(copies[row]);
    }
    for (int x = 0; x + kLanes < width; x += kLanes) sum_six(rows, x, even, odd);
    // The last vector overlaps the one before, so that nothing past the row is read.
    sum_six(rows, max(width - kLanes, 0), even, odd);
    even[-1] = odd[-1] = even[0];
    even[width] = odd[width] = odd[width - 1];
    float* out = to.image + y * to.pitch;
    for (int x = 0; x < width; x += kLanes) {
      const float *e = even + x, *o = odd + x;
      store(out + x, (load(e - 1) + load(o + 1) + 5.0f * (load(o - 1) + load(e + 1)) +
                      10.0f * (load(e) + load(o))) *
                         (1.0f / 1024));
    }
  }
}

// The first half of a blur by 1 4 6 4 1: down the rows around `y`, with the ends repeated.
template <class Row>
PYPHRM_INLINE void blur_down(Row row, int y, int height, int width, float* out) {
  const float *a = row(max(y - 2, 0)), *b = row(max(y - 1, 0)), *c = row(y),
              *d = row(min(y + 1, height - 1)), *e = row(min(y + 2, height - 1));
  for (int x = 0; x < width; x += kLanes) {
    store(out + x,
          load(a + x) + load(e + x) + 4.0f * (load(b + x) + load(d + x)) + 6.0f * load(c + x));
  }
  out[-2] = out[-1] = out[0];
  out[width] = out[width + 1] = out[width - 1];
}

PYPHRM_INLINE Floats blur_across(const float* at) {
  return (load(at - 2) + load(at + 2) + 4.0f * (load(at - 1) + load(at + 1)) + 6.0f * load(at)) *
         (1.0f / 256);
}

// A band and twice its Riesz transform.
struct Quaternion {
  Floats real, across, down;
};

struct Neighbours {
  const float *above, *row, *below;

  template <class Band>
  Neighbours(const Band& band, int y) : above(band[y - 1]), row(band[y]), below(band[y + 1]) {}

  Quaternion at(int x) const {
    return {load(row + x), load(row + x + 1) - load(row + x - 1),
            load(below + x) - load(above + x)};
  }
};

class LevelPass {
 public:
  LevelPass(const FlowPyramid& pyramid, int index, Rows scratch)
      : pyramid_(pyramid),
        level_(pyramid.levels[index]),
        index_(index),
        side_(kFlowCell / 2 >> index),
        height_(pyramid.rows * side_),
        width_(pyramid.columns * side_),
        line_(scratch.take(1)),
        smooth_(scratch.ring<8>()),
        both_(scratch.ring<8>()),
        change_(scratch.ring<8>()),
        across_(scratch.ring<4>()),
        down_(scratch.ring<4>()),
        sums_(scratch.ring<8>()) {}

  // Each stage lags the one before by the rows that it needs below its own.
  void run() const {
    clear_sums();
    for (int y = 0; y < height_ + 2; ++y) {
      if (y < height_) smooth(y);
      if (y >= 2) band(y - 2);
      if (y >= 6) slopes(y - 4);
      const int row = y - 2 - kMargin;
      if (row < kMargin) continue;
      add_products(row);
      if ((row + 1) % side_ == 0 || row + 1 == height_ - kMargin) add_to_cells(row / side_);
    }
  }

 private:
  void smooth(int y) const {
    const int width = width_;
    float *line = line_, *out = smooth_[y];
    blur_down([&](int i) { return level_.image + i * level_.pitch; }, y, height_, width, line);
    for (int x = 0; x < width; x += kLanes) store(out + x, blur_across(line + x));
  }

  // Keeps the sum and the difference of the earlier and the later band.
  void band(int y) const {
    const int width = width_;
    float *line = line_, *smooth = smooth_[y], *both = both_[y], *change = change_[y];
    float* kept = level_.band + y * level_.pitch;
    const float scale = 4 << index_;  // to the frame's pixels, and doubled as the sum is
    blur_down([&](int i) { return smooth_[i]; }, y, height_, width, line);
    for (int x = 0; x < width; x += kLanes) {
      const Floats earlier = load(kept + x), later = load(smooth + x) - blur_across(line + x);
      store(kept + x, later);
      store(both + x, later + earlier);
      store(change + x, (later - earlier) * scale);
    }
  }

  void slopes(int y) const {
    const int width = width_;
    const float *a = both_[y - 2], *b = both_[y - 1], *c = both_[y], *d = both_[y + 1],
                *e = both_[y + 2];
    float *across = across_[y], *down = down_[y];
    for (int x = 0; x < width; x += kLanes) {
      store(across + x, 0.72f * (load(c + x + 1) - load(c + x - 1)) -
                            0.11f * (load(c + x + 2) - load(c + x - 2)));
      store(down + x, 0.72f * (load(d + x) - load(b + x)) - 0.11f * (load(e + x) - load(a + x)));
    }
  }

  void add_products(int row) const {
    const Neighbours both(both_, row), across(across_, row), down(down_, row), change(change_, row);
    const int end = width_ - kMargin;
    const Ring<8> sums = sums_;
    for (int i = 0; i < end; i += kLanes) {
      const Quaternion q = both.at(i);
      // The 16 and the 4 undo the doubling of the band and of its Riesz transform.
      const Floats weight = 1.0f / (16.0f * q.real * q.real +
                                    4.0f * (q.across * q.across + q.down * q.down) + 1e-30f);
      struct Phase {
        Floats a, b;
      };
      const auto phase_change = [&](const Neighbours& of) {
        const Quaternion p = of.at(i);
        return Phase{q.real * p.across - q.across * p.real, q.real * p.down - q.down * p.real};
      };
      const auto weighted = [&](const Phase& p) { return Phase{p.a * weight, p.b * weight}; };
      const auto add = [&](Moment moment, const Phase& p, const Phase& r) {
        store(sums[moment] + i, load(sums[moment] + i) + p.a * r.a + p.b * r.b);
      };
      const Phase x = phase_change(across), y = phase_change(down), t = phase_change(change);
      add(kXX, weighted(x), x);
      add(kXY, weighted(x), y);
      add(kXT, weighted(x), t);
      add(kYY, weighted(y), y);
      add(kYT, weighted(y), t);
      add(kTT, weighted(t), t);
    }
  }

  // Whole vectors of cells are added, so the sums are zero as far as those reach.
  int reach() const { return (pyramid_.columns + kLanes - 1) / kLanes * kLanes * side_; }

  void clear_sums() const {
    for (int m = 0; m < kMoments; ++m) __builtin_memset(sums_[m], 0, sizeof(float) * reach());
  }

  void add_to_cells(int row) const {
    const int columns = pyramid_.columns, side = side_, end = reach();
    const auto pairs = [](Floats a, Floats b) { return alternate<0>(a, b) + alternate<1>(a, b); };
    for (int m = 0; m < kMoments; ++m) {
      float* sums = sums_[m];
      for (int x = 0; x < kMargin; ++x) sums[x] = 0;
      for (int x = max(width_ - kMargin, 0); x < end; ++x) sums[x] = 0;
      float* cells = pyramid_.moments + m * pyramid_.moment_plane + row * pyramid_.moment_pitch;
      for (int x = 0; x < columns; x += kLanes) {
        const auto at = [&](int i) { return load(sums + x * side + i * kLanes); };
        if (side == 4) {
          store(cells + x, pairs(pairs(at(0), at(1)), pairs(at(2), at(3))));
        } else {
          store(cells + x, load(cells + x) + (side == 2 ? pairs(at(0), at(1)) : at(0)));
        }
      }
    }
    clear_sums();
  }

  const FlowPyramid& pyramid_;
  const FlowPyramid::Level level_;
  const int index_, side_, height_, width_;
  float* const line_;
  const Ring<8> smooth_, both_, change_;
  const Ring<4> across_, down_;
  const Ring<8> sums_;
};

}  // namespace

void riesz_moments(const Plane& frame, const FlowPyramid& pyramid) {
  const Rows scratch{pyramid.scratch, pyramid.levels[0].pitch};
  for (int i = 0; i < kFlowLevels; ++i) {
    const int side = kFlowCell / 2 >> i;
    const auto halve_from = [&](const auto* data, Strides strides) {
      halve(data, strides, pyramid.rows * side, pyramid.columns * side, pyramid.levels[i], scratch);
    };
    if (i > 0) {
      halve_from(pyramid.levels[i - 1].image, {pyramid.levels[i - 1].pitch, 1, 1});
    } else if (frame.sample == Sample::kUint8) {
      halve_from(static_cast<const std::uint8_t*>(frame.data), frame.strides);
    } else if (frame.sample == Sample::kUint16) {
      halve_from(static_cast<const std::uint16_t*>(frame.data), frame.strides);
    } else {
      halve_from(static_cast<const float*>(frame.data), frame.strides);
    }
    // Past the rows that `halve` fills with bytes, which as floats could be slow subnormals.
    Rows rest = scratch;
    rest.take(18);
    LevelPass(pyramid, i, rest).run();
  }
}

void riesz_field(const FlowPyramid& pyramid, float* out) {
  const Index pitch = pyramid.moment_pitch;
  for (int y = 0; y < pyramid.rows; ++y) {
    for (int x = 0; x < pyramid.columns; x += kLanes) {
      Floats moments[kTT], u, v;
      for (int m = 0; m < kTT; ++m) {
        const float* at = pyramid.moments + m * pyramid.moment_plane + y * pitch + x;
        const auto down = [&](int i) {
          return load(at + i - pitch) + 2.0f * load(at + i) + load(at + i + pitch);
        };
        moments[m] = down(-1) + 2.0f * down(0) + down(1);
      }
      solve_flow(moments, u, v);
      float pairs[2 * kLanes];
      for (int i = 0; i < kLanes; ++i) pairs[2 * i] = u[i], pairs[2 * i + 1] = v[i];
      const int count = 2 * min(kLanes, pyramid.columns - x);
      if (count == 2 * kLanes) {
        __builtin_memcpy(out, pairs, sizeof pairs);
      } else {
        __builtin_memcpy(out, pairs, sizeof(float) * count);
      }
      out += count;
    }
  }
}

}  // namespace pyphrm::PYPHRM_ISA
