// A level passes through every stage a row at a time, in rings of a few rows that stay in the
// cache. Rows are worked in whole vectors; what that computes in their padding is never summed.
#include "kernels/riesz_flow.h"

#include "kernels/pairs.h"
#include "kernels/shuffles.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;

constexpr int kMargin = 3;  // two pixels for the slope, one for the Riesz transform

PYPHRM_INLINE int clamp(int i, int size) { return min(max(i, 0), size - 1); }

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

PYPHRM_INLINE void repeat_end(float* row, int width) {
  row[width] = row[width + 1] = row[width - 1];
}

// The stages between two rows are too long for a CPU to see that the next one will follow.
template <class T>
PYPHRM_INLINE void prefetch(const T* row, int width) {
  for (Index x = 0; x < width; x += 64 / sizeof(T)) __builtin_prefetch(row + x);
}

// Blurs a frame by 1 5 10 10 5 1 and halves it, a row at a time. The sums are not divided.
class Halver {
 public:
  static constexpr float kGain = 1024;

  Halver(const Plane& frame, int height, int width, Rows& scratch)
      : frame_(frame),
        height_(height),
        width_(width),
        even_(scratch.take(1)),
        odd_(scratch.take(1)),
        copies_{scratch.take(16), 2 * scratch.pitch} {}

  // Rows are asked for in order.
  void make_row(int y, float* out) {
    switch (frame_.sample) {
      case Sample::kUint8:
        return make_row<std::uint8_t>(y, out);
      case Sample::kUint16:
        return make_row<std::uint16_t>(y, out);
      case Sample::kFloat32:
        return make_row<float>(y, out);
    }
  }

 private:
  template <class T>
  void make_row(int y, float* out) {
    const T* from = static_cast<const T*>(frame_.data);
    const Strides strides = frame_.strides;
    const int width = width_;
    const bool in_place = strides.pixel == 1 && width >= kLanes;
    for (; !in_place && copied_ < min(2 * y + 4, 2 * height_); ++copied_) {
      const T* row = from + copied_ * strides.row;
      T* copy = reinterpret_cast<T*>(copies_[copied_]);
      for (int x = 0; x < 2 * width; ++x) copy[x] = row[x * strides.pixel];
      for (int x = 2 * width; x < 2 * kLanes; ++x) copy[x] = 0;
    }
    const T* rows[6];
    for (int i = 0; i < 6; ++i) {
      const int row = clamp(2 * y + i - 2, 2 * height_);
      rows[i] = in_place ? from + row * strides.row : reinterpret_cast<T*>(copies_[row]);
    }
    for (int row = 2 * y + 6; in_place && row < min(2 * y + 8, 2 * height_); ++row)
      prefetch(from + row * strides.row, 2 * width);
    sum(rows, width, even_, odd_, out);
    repeat_end(out, width);
  }

  // The last vector overlaps the one before, so that nothing past a row is read.
  template <class Take>
  PYPHRM_INLINE void each_vector(int width, Take take) {
    for (Index x = 0; x + kLanes < width; x += kLanes) take(x);
    take(max(width - kLanes, 0));
  }

  // The sums of bytes down a column fit in 16 bits, so a lane holds an even and an odd column.
  PYPHRM_INLINE void sum(const std::uint8_t* const (&rows)[6], int width, float* pairs, float*,
                         float* out) {
    each_vector(width, [&](Index x) PYPHRM_LAMBDA {
      const auto at = [&](int i) { return load_words(rows[i] + 2 * x); };
      const Words inner = at(2) + at(3);
      store(pairs + x, at(0) + at(5) + (at(1) + at(4) + inner + inner) * held(Words{} + 5));
    });
    store(pairs - 1, (load_as<std::uint32_t>(pairs) & 0xffff) * 0x10001);
    store(pairs + width, (load_as<std::uint32_t>(pairs + width - 1) >> 16) * 0x10001);
    for (Index x = 0; x < width; x += kLanes) {
      const auto part = [&](int i, unsigned even, unsigned odd) PYPHRM_LAMBDA {
        return multiply_pairs(load_as<Pairs>(pairs + x + i), Pairs{} + (odd << 16 | even));
      };
      store(out + x, to_floats((Ints)(part(-1, 1, 5) + part(0, 10, 10) + part(1, 5, 1))));
    }
  }

  template <class T>
  PYPHRM_INLINE void sum(const T* const (&rows)[6], int width, float* even, float* odd,
                         float* out) {
    each_vector(width, [&](Index x) PYPHRM_LAMBDA {
      Floats sums[2];
      for (int v = 0; v < 2; ++v) {
        const auto at = [&](int i) { return load(rows[i] + 2 * x + v * kLanes); };
        sums[v] = at(0) + at(5) + 5.0f * (at(1) + at(4)) + 10.0f * (at(2) + at(3));
      }
      store(even + x, alternate<0>(sums[0], sums[1]));
      store(odd + x, alternate<1>(sums[0], sums[1]));
    });
    even[-1] = odd[-1] = even[0];
    even[width] = odd[width] = odd[width - 1];
    for (Index x = 0; x < width; x += kLanes) {
      const float *e = even + x, *o = odd + x;
      store(out + x, load(e - 1) + load(o + 1) + 5.0f * (load(o - 1) + load(e + 1)) +
                         10.0f * (load(e) + load(o)));
    }
  }

  const Plane frame_;
  const int height_, width_;
  float *const even_, *const odd_;
  const Ring<8> copies_;
  int copied_ = 0;
};

PYPHRM_INLINE Floats binomial(Floats a, Floats b, Floats c, Floats d, Floats e) {
  return a + e + 6.0f * c + 4.0f * (b + d);
}

// Gives `take` row `y` blurred by 1 4 6 4 1 on both axes, times 256. The edges are repeated.
template <class Row, class Take>
PYPHRM_INLINE void blur(Row row, int y, int height, int width, Take take) {
  const float *a = row(max(y - 2, 0)), *b = row(max(y - 1, 0)), *c = row(y),
              *d = row(min(y + 1, height - 1)), *e = row(min(y + 2, height - 1));
  walk_row(
      width,
      [=](Index x) PYPHRM_LAMBDA {
        return binomial(load(a + x), load(b + x), load(c + x), load(d + x), load(e + x));
      },
      [=](Index x, const Five& f)
          PYPHRM_LAMBDA { take(x, binomial(f.far_left, f.left, f.middle, f.right, f.far_right)); });
}

// The rows that the products take lie side by side, in this order.
enum Part { kBoth, kChange, kAcross, kDown, kScale, kParts };

constexpr bool kRowsInRegisters = kRegisters == 32;

// The vector one place from `own`, which lies at `at`. Where a vector is a whole cache line, a
// shuffle costs less than a load that is not aligned.
template <int kStep>
PYPHRM_INLINE Floats beside(const float* at, Floats own) {
  if (kLanes < 16) return load(at + kStep);
  return kStep > 0 ? slid<1>(own, load(at + kLanes)) : slid<kLanes - 1>(load(at - kLanes), own);
}

// A band and twice its Riesz transform.
struct Quaternion {
  Floats real, across, down;
};

struct Phase {
  Floats a, b;
};

class LevelPass {
 public:
  // The first level takes its image from `halver`, into a ring.
  LevelPass(const FlowPyramid& pyramid, int index, Halver& halver, Rows scratch)
      : pyramid_(pyramid),
        level_(pyramid.levels[index]),
        halver_(halver),
        index_(index),
        side_(kFlowCell / 2 >> index),
        height_(pyramid.rows * side_),
        width_(pyramid.columns * side_),
        pitch_(scratch.pitch),
        smooth_(scratch.ring<8>()),
        parts_{scratch.take(8 * kParts), kParts * pitch_ + kFlowPadding},
        sums_(scratch.take(2 + kMoments) + 2 * pitch_) {}

  // Each stage lags the one before by the rows that it needs below its own.
  void run() const {
    __builtin_memset(sums_, 0, sizeof(float) * kMoments * pitch_);
    for (int y = -2, first = kMargin; y < height_ + 2; ++y) {
      if (index_ == 0 && y + 2 < height_) halver_.make_row(y + 2, image(y + 2));
      if (y >= 0 && y < height_) smooth(y);
      if (y > 0 && y < height_ && y % 2 && index_ + 1 < kFlowLevels) halve(y / 2);
      if (y >= 2) band(y - 2);
      if (y >= 6) slopes(y - 4);
      const int end = y - 1 - kMargin;
      if (end > first && (end % side_ == 0 || end == height_ - kMargin)) {
        sum_products(first, end);
        add_to_cells(first / side_);
        first = end;
      }
    }
  }

 private:
  float* image(int y) const {
    return level_.image + (index_ ? y : y % kFlowImageRows) * level_.pitch;
  }

  void smooth(int y) const {
    float* out = smooth_[y];
    const float scale = 1 / (256 * (index_ ? 4 : Halver::kGain));
    blur([&](int i) { return image(i); }, y, height_, width_,
         [=](Index x, Floats sum) PYPHRM_LAMBDA { store(out + x, sum * scale); });
    repeat_end(out, width_);
  }

  // Row `y` of the next level, times 4. 1 5 10 10 5 1 is the sum of two blurs by 1 4 6 4 1.
  void halve(int y) const {
    const FlowPyramid::Level& next = pyramid_.levels[index_ + 1];
    const float *above = smooth_[2 * y], *below = smooth_[2 * y + 1];
    const int width = width_ / 2;
    float* out = next.image + y * next.pitch;
    for (Index x = 0; x < width; x += kLanes) {
      const auto both = [=](Index at) { return load(above + at) + load(below + at); };
      store(out + x, sum_twos(both(2 * x), both(2 * x + kLanes)));
    }
    repeat_end(out, width);
  }

  // Keeps the sum and the difference of the earlier and the later band.
  void band(int y) const {
    const float* smooth = smooth_[y];
    float *both = part(kBoth, y), *change = part(kChange, y),
          *kept = level_.band + y * level_.pitch;
    const Index pitch = level_.pitch;
    const float scale = 2 << index_;  // to the frame's pixels
    blur([&](int i) { return smooth_[i]; }, y, height_, width_,
         [=](Index x, Floats sum) PYPHRM_LAMBDA {
           const Floats earlier = held(load(kept + x)),
                        later = load(smooth + x) - sum * (1.0f / 256);
           __builtin_prefetch(kept + pitch + x);
           store(kept + x, later);
           store(both + x, later + earlier);
           store(change + x, (later - earlier) * scale);
         });
  }

  // Of the mean of the two bands, and the inverse of its amplitude.
  void slopes(int y) const {
    const float *a = part(kBoth, y - 2), *b = part(kBoth, y - 1), *c = part(kBoth, y),
                *d = part(kBoth, y + 1), *e = part(kBoth, y + 2);
    float *across = part(kAcross, y), *down = part(kDown, y), *scale = part(kScale, y);
    const auto slope = [](Floats near, Floats far) { return 0.72f / 2 * near - 0.11f / 2 * far; };
    Floats power = splat(1), root = power;  // a step and two steps behind
    walk_row(
        width_, [=](Index x) PYPHRM_LAMBDA { return load(c + x); },
        [&](Index x, const Five& f) PYPHRM_LAMBDA {
          const Floats twice = f.middle + f.middle, dx = f.right - f.left,
                       dy = load(d + x) - load(b + x);
          store(scale + x - 2 * kLanes, 1.0f / root);
          root = sqrt(power);
          power = (twice * twice + 1e-30f) + (dx * dx + dy * dy);
          store(across + x, slope(dx, f.far_right - f.far_left));
          store(down + x, slope(dy, load(e + x) - load(a + x)));
        });
    const Index end = (width_ + kLanes - 1) / kLanes * kLanes;
    store(scale + end - 2 * kLanes, 1.0f / root), store(scale + end - kLanes, 1.0f / sqrt(power));
  }

  // Each column's moments over the rows from `first` to `end`, which lie in one row of cells.
  void sum_products(int first, int end) const {
    const int right = width_ - kMargin;
    const Index pitch = pitch_;
    float* const out = sums_;
    struct {
      const float *above, *middle, *below;
    } rows[kFlowCell / 2];
    for (int y = first; y < end; ++y) rows[y - first] = {parts_[y - 1], parts_[y], parts_[y + 1]};
    for (int i = 0; i < right; i += kLanes) {
      Floats sums[kMoments] = {}, above[kScale] = {}, middle[kScale] = {};
      PYPHRM_UNROLL(4)
      for (int part = 0; kRowsInRegisters && part < kScale; ++part) {
        above[part] = load(rows[0].above + part * pitch + i);
        middle[part] = load(rows[0].middle + part * pitch + i);
      }
      PYPHRM_UNROLL(1)
      for (const auto* row = rows; row < rows + (end - first); ++row) {
        const auto quaternion = [&](Part part) PYPHRM_LAMBDA {
          const Index x = part * pitch + i;
          const float* at = row->middle + x;
          asm("" : "+r"(at));  // or its neighbours take a register each
          const Floats real = kRowsInRegisters ? middle[part] : held(load(at));
          const Floats upper = kRowsInRegisters ? above[part] : load(row->above + x);
          above[part] = real, middle[part] = load(row->below + x);
          return Quaternion{real, beside<1>(at, real) - beside<-1>(at, real), middle[part] - upper};
        };
        const Floats scale = load(row->middle + kScale * pitch + i);
        const Quaternion both = quaternion(kBoth);
        const Quaternion q{both.real * scale, both.across * scale, both.down * scale};
        const auto phase_change = [&](Part part) PYPHRM_LAMBDA {
          const Quaternion p = quaternion(part);
          return Phase{q.real * p.across - q.across * p.real, q.real * p.down - q.down * p.real};
        };
        const auto add = [&](Moment moment, const Phase& p, const Phase& r) {
          sums[moment] = sums[moment] + p.a * r.a + p.b * r.b;
        };
        const Phase x = phase_change(kAcross), y = phase_change(kDown), t = phase_change(kChange);
        add(kXX, x, x), add(kXY, x, y), add(kYY, y, y);
        add(kXT, x, t), add(kYT, y, t), add(kTT, t, t);
      }
      if (__builtin_expect(i < kMargin || i + kLanes > right, 0)) {
        const Ints column = lane_numbers() + i, inside = (column >= kMargin) & (column < right);
        for (Floats& sum : sums) sum = (Floats)((Ints)sum & inside);
      }
      for (int m = 0; m < kMoments; ++m) store(out + m * pitch + i, sums[m]);
    }
  }

  // Whole vectors of cells are added, so the sums are zero as far as those reach.
  void add_to_cells(int row) const {
    const int columns = pyramid_.columns, side = side_;
    for (int m = 0; m < kMoments; ++m) {
      const float* sums = sums_ + m * pitch_;
      float* cells = pyramid_.moments + m * pyramid_.moment_plane + row * pyramid_.moment_pitch;
      for (Index x = 0; x < columns; x += kLanes) {
        const auto at = [&](int i) { return load(sums + x * side + i * kLanes); };
        if (side == 4) {
          store(cells + x, sum_fours(at(0), at(1), at(2), at(3)));
        } else {
          store(cells + x, load(cells + x) + (side == 2 ? sum_twos(at(0), at(1)) : at(0)));
        }
      }
    }
  }

  float* part(Part part, int y) const { return parts_[y] + part * pitch_; }

  const FlowPyramid& pyramid_;
  const FlowPyramid::Level level_;
  Halver& halver_;
  const int index_, side_, height_, width_;
  const Index pitch_;
  const Ring<8> smooth_, parts_;
  float* const sums_;
};

}  // namespace

void riesz_moments(const Plane& frame, const FlowPyramid& pyramid) {
  Rows scratch{pyramid.scratch, pyramid.levels[0].pitch};
  Halver halver(frame, pyramid.rows * kFlowCell / 2, pyramid.columns * kFlowCell / 2, scratch);
  for (int i = 0; i < kFlowLevels; ++i) LevelPass(pyramid, i, halver, scratch).run();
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
