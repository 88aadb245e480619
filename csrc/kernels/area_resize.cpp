// The rows under a row of cells, a band, are summed first. Then kLanes bands are transposed, so
// that weighting the columns is plain vector arithmetic for any channel layout.
#include "kernels/area_resize.h"

#include "kernels/shuffles.h"

#if PYPHRM_LANES == 16
namespace pyphrm {
PYPHRM_DECLARE_IN(v3, area_resize, const Plane&, const Box&, const Grid&, float*)
}
#endif

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;
using Unsigned = std::uint32_t __attribute__((vector_size(4 * kLanes)));

constexpr int kStrip = 64;  // cells that are laid out at once

Index magnitude(Index x) { return x < 0 ? -x : x; }

// The pixels under one cell. Those between `first` and `last` count in full.
struct Cell {
  int first, last;
  float first_weight, last_weight, scale;

  int inner() const { return max(last - first - 1, 0); }
};

// Up to kStrip successive cells along an axis of `size` pixels.
class Cells {
 public:
  Cells(double start, double step, int size, int from, int total)
      : count(min(total - from, kStrip)), fewest_(static_cast<int>(min(max(step - 1, 0.0), 1e9))) {
    constexpr int kEach = kLanes / 2;
    using Doubles = double __attribute__((vector_size(8 * kEach)));
    using HalfInts = std::int32_t __attribute__((vector_size(4 * kEach)));
    using HalfFloats = float __attribute__((vector_size(4 * kEach)));
    const auto whole = [](Doubles x) { return __builtin_convertvector(x, HalfInts); };
    const auto floor = [&](Doubles x) { return __builtin_convertvector(whole(x), Doubles); };
    const auto narrow = [](Doubles x) { return __builtin_convertvector(x, HalfFloats); };
    const Doubles zero{}, one = zero + 1, end = zero + size;
    Doubles index;
    for (int i = 0; i < kEach; ++i) index[i] = from + i;
    for (int i = 0; i < count; i += kEach, index += kEach) {
      const Doubles low = min(max(start + index * step, zero), end);
      const Doubles high = min(max(start + (index + 1) * step, zero), end);
      const Doubles first = min(floor(low), end - 1);
      const Doubles last = max(floor(high) == high ? high - 1 : floor(high), first);
      store(first_ + i, whole(first)), store(last_ + i, whole(last));
      store(first_weight_ + i, narrow(last > first ? first + 1 - low : one));
      store(last_weight_ + i, narrow(last > first ? high - last : zero));
      store(scales_ + i, 1.0f / narrow(last > first ? high - low : one));
    }
  }

  Cell operator[](int i) const {
    return {first_[i], last_[i], first_weight_[i], last_weight_[i], scales_[i]};
  }

  // Cells have one of two numbers of inner pixels, in no order that a CPU could predict. So a loop
  // takes the smaller number, and one more pixel counts by what this gives: 1 or 0.
  int has_extra(const Cell& cell) const { return cell.inner() > fewest_; }

  const int count;

 private:
  const int fewest_;
  int first_[kStrip], last_[kStrip];
  float first_weight_[kStrip], last_weight_[kStrip], scales_[kStrip];
};

// Asks for later rows, a cache line at a time. Memory gives them fastest row by row and at an even
// pace, so a band asks for a little less than it reads, and its transposition for the rest.
struct Lookahead {
  std::uintptr_t row;
  Index stride, length, column = 0;

  Index lines_in_row() const { return (length + 63) / 64; }

  PYPHRM_LAMBDA void fetch() {
    __builtin_prefetch(reinterpret_cast<const void*>(row + column));
    column += 64;
    if (__builtin_expect(column >= length, 0)) row += stride, column = 0;
  }
};

// The rows of a band, from the lowest sample that is read of each.
template <class T>
struct Band {
  const T *top, *bottom;
  Index stride;
  float top_weight, bottom_weight;
  int inner, extra;
};

// A chunk of a band is kPhases vectors: lane j of vector p sums column kPhases * j + p. They are
// stored side by side, and the next chunk comes after those of kLanes bands.
template <int kPhases>
constexpr Index kChunk = kPhases * kLanes;

// Bytes are never widened across lanes. Each pair is added as one word, in which the even byte
// carries into the odd. The odd bytes are also added alone, which tells the two sums apart.
template <int kChunks>
PYPHRM_INLINE void sum_bytes(const Band<std::uint8_t>& band, Index at, float* out,
                             Lookahead& ahead) {
  constexpr int kMostRows = 65535 / 255 - 1, kSize = kChunk<4>;
  const std::uint8_t *row = band.top + at, *extra = band.bottom - band.extra * band.stride + at;
  Words both[kChunks], odd[kChunks];
  const auto add_rows = [&](int count) PYPHRM_LAMBDA {
    for (; count > 0; --count) {
      row += band.stride;
      PYPHRM_UNROLL(4)
      for (int c = 0; c < kChunks; ++c) {
        if (c * kSize % 64 == 0) ahead.fetch();
        const Words pairs = load_as<Words>(row + c * kSize);
        both[c] += pairs, odd[c] += pairs >> 8;
      }
    }
  };
  const auto finish = [&](auto rest) PYPHRM_LAMBDA {
    PYPHRM_UNROLL(4)
    for (int c = 0; c < kChunks; ++c) {
      Floats sums[4];
      float* to = out + c * kSize * kLanes;
      PYPHRM_UNROLL(4)
      for (int phase = 0; phase < 4; ++phase) {
        const Unsigned words = (Unsigned)(phase % 2 ? odd[c] : both[c] - (odd[c] << 8));
        sums[phase] = rest(to_floats((Ints)(phase < 2 ? words & 0xffff : words >> 16)), c, phase);
      }
      for (int phase = 0; phase < 4; ++phase) store(to + phase * kLanes, sums[phase]);
    }
  };
  PYPHRM_UNROLL(4)
  for (int c = 0; c < kChunks; ++c) {
    both[c] = load_as<Words>(extra + c * kSize) & (Words)(Ints{} - band.extra);
    odd[c] = both[c] >> 8;
  }
  int left = band.inner - band.extra;
  add_rows(min(left, kMostRows));
  finish([&](Floats inner, int c, int phase) PYPHRM_LAMBDA {
    const auto edge = [&](const std::uint8_t* from) PYPHRM_LAMBDA {
      const Unsigned bytes = load_as<Unsigned>(from + at + c * kSize) >> 8 * phase;
      return to_floats((Ints)(phase < 3 ? bytes & 0xff : bytes));
    };
    return inner + band.top_weight * edge(band.top) + band.bottom_weight * edge(band.bottom);
  });
  while (__builtin_expect((left -= kMostRows) > 0, 0)) {
    for (int c = 0; c < kChunks; ++c) both[c] = odd[c] = Words{};
    add_rows(min(left, kMostRows));
    finish([&](Floats inner, int c, int phase)
               PYPHRM_LAMBDA { return inner + load(out + (c * kSize + phase) * kLanes); });
  }
}

template <int kChunks, class T>
PYPHRM_INLINE void sum_samples(const Band<T>& band, Index at, float* out) {
  const T *row = band.top + at, *bottom = band.bottom + at;
  Floats sums[kChunks];
  for (int c = 0; c < kChunks; ++c) {
    sums[c] = band.top_weight * load(row + c * kLanes);
    if (band.bottom_weight != 0) sums[c] += band.bottom_weight * load(bottom + c * kLanes);
  }
  for (int i = 0; i < band.inner; ++i) {
    row += band.stride;
    for (int c = 0; c < kChunks; ++c) sums[c] += load(row + c * kLanes);
  }
  for (int c = 0; c < kChunks; ++c) store(out + c * kLanes * kLanes, sums[c]);
}

// Sums a band over `span` adjacent samples. The last chunk overlaps the one before, so that nothing
// past the row is read. Not inlined, as its caller would leave it too few registers.
template <int kPhases, class T>
__attribute__((noinline)) void sum_band(const Band<T> band, Index span, float* out,
                                        Lookahead& given) {
  constexpr Index kSize = kChunk<kPhases>;
  Lookahead ahead = given;  // a copy can stay in registers
  Index i = 0;
  if constexpr (kPhases == 4) {
    constexpr int kLine = 64 / kSize;
    for (; i + 64 <= span; i += 64) sum_bytes<kLine>(band, i, out + i * kLanes, ahead);
    for (; i < span; i += kSize) sum_bytes<1>(band, min(i, span - kSize), out + i * kLanes, ahead);
  } else {
    for (; i + 4 * kSize <= span; i += 4 * kSize) sum_samples<4>(band, i, out + i * kLanes);
    for (; i < span; i += kSize) sum_samples<1>(band, min(i, span - kSize), out + i * kLanes);
  }
  given = ahead;
}

// The same for samples that are `step` apart, or too few for a vector.
template <class T>
void gather_band(const Band<T>& band, Index step, Index span, float* out) {
  for (Index i = 0; i < span; ++i) {
    const T* column = band.top + i * step;
    float sum = band.top_weight * column[0];
    for (int r = 1; r <= band.inner; ++r) sum += column[r * band.stride];
    if (band.bottom_weight != 0) sum += band.bottom_weight * band.bottom[i * step];
    out[i / kLanes * kLanes * kLanes + i % kLanes] = sum;
  }
}

// From the chunks of kLanes bands to a vector for each column, which may lie a chunk before them.
template <int kPhases>
__attribute__((noinline)) void to_columns(const float* bands, Index span, Index last_chunk,
                                          float* columns, Lookahead ahead, Index lines) {
  constexpr int kLinesPerTile = kLanes == 16 ? 9 : 2;  // about two rows for each band
  for (Index i = 0; i < span; i += kChunk<kPhases>) {
    const float* from = bands + i * kLanes;
    float* to = columns + min(i, last_chunk) * kLanes;
    PYPHRM_UNROLL(1)
    for (int phase = 0; phase < kPhases; ++phase, from += kLanes, to += kLanes) {
      Floats tile[kLanes];
      for (int j = 0; lines > 0 && j < kLinesPerTile; ++j) ahead.fetch();
      lines -= kLinesPerTile;
      load_transposed(from, kChunk<kPhases>, tile);
      for (int j = 0; j < kLanes; ++j) store(to + j * kChunk<kPhases>, tile[j]);
    }
  }
}

// The means of kChannels channels at once, whose sums do not wait for each other. `columns` is the
// first cell's first pixel. A float may be infinite, which a weight of zero would not hide.
template <int kChannels, bool kFinite>
__attribute__((noinline)) void sum_across(const float* columns, Index pixel, Index channel,
                                          const Cells& cells, Floats scales, float* means) {
  const int left = cells[0].first;
  for (int x = 0; x < cells.count; ++x, means += kChannels * kLanes) {
    const Cell cell = cells[x];
    const int extra = kFinite ? cells.has_extra(cell) : 0;
    const float* column = columns + (cell.first - left) * pixel;
    const float* last = columns + (cell.last - left) * pixel;
    Floats sums[kChannels];
    for (int c = 0; c < kChannels; ++c) {
      sums[c] = cell.first_weight * load(column + c * channel);
      if (kFinite || cell.last > cell.first) sums[c] += cell.last_weight * load(last + c * channel);
      if (kFinite) sums[c] += (Floats)(load_as<Ints>(last - extra * pixel + c * channel) & -extra);
    }
    PYPHRM_UNROLL(1)
    for (int i = cell.inner() - extra; i > 0; --i) {
      column += pixel;
      for (int c = 0; c < kChannels; ++c) sums[c] += load(column + c * channel);
    }
    for (int c = 0; c < kChannels; ++c) store(means + c * kLanes, sums[c] * (scales * cell.scale));
  }
}

// From [cell][channel][band] to the grid.
template <int kChannels>
__attribute__((noinline)) void deliver(const float* means, const Grid out) {
  const Strides strides = out.strides;
  const int values = out.width * kChannels;
  if (strides.pixel == kChannels && (kChannels == 1 || strides.channel == 1) && values >= kLanes) {
    for (int i = 0; i < values; i += kLanes) {
      const int at = min(i, values - kLanes);
      Floats tile[kLanes];
      load_transposed(means + at * kLanes, kLanes, tile);
      PYPHRM_UNROLL(16)
      for (int r = 0; r < kLanes; ++r) {
        if (r < out.height) store(out.data + r * strides.row + at, tile[r]);
      }
    }
    return;
  }
  for (int x = 0; x < out.width; ++x) {
    for (int c = 0; c < kChannels; ++c, means += kLanes) {
      float* to = out.data + x * strides.pixel + c * strides.channel;
      if (strides.row == 1 && out.height == kLanes) {
        store(to, load(means));
      } else if (out.height == kLanes) {
        PYPHRM_UNROLL(16)
        for (int r = 0; r < kLanes; ++r) store(to + r * strides.row, load_as<int>(means + r));
      } else {
        for (int r = 0; r < out.height; ++r) store(to + r * strides.row, load_as<int>(means + r));
      }
    }
  }
}

// `out` is the part of the grid that `down` and `across` lay out.
template <class T>
void resize_strip(const T* data, const Plane plane, const Cells& down, const Cells& across,
                  const Grid out, float* columns) {
  const int left = across[0].first, right = across[across.count - 1].last;

  // A row is read as one run, from its lowest sample to its highest.
  const bool apart = magnitude(plane.strides.pixel) > kWidestPixel;
  const Index step = apart ? plane.strides.pixel : 1, pixel = apart ? 1 : plane.strides.pixel;
  const Index pixels = (right - left) * pixel;
  const Index channels = (plane.channels - 1) * plane.strides.channel;
  const Index lowest = min(pixels, Index{0}) + min(channels, Index{0});
  const Index span = magnitude(pixels) + magnitude(channels) + 1, stride = plane.strides.row;
  const T* origin = data + left * plane.strides.pixel + lowest;

  const bool gather = apart || span < kLanes;
  const bool by_bytes = sizeof(T) == 1 && !gather && span >= kChunk<4>;
  float* bands = columns + kChunk<4> * kLanes;
  // Lanes without a band are never delivered, but as subnormals they could be slow.
  if (down.count < kLanes) __builtin_memset(bands, 0, (span + kChunk<4>)*kLanes * sizeof(float));

  for (int top = 0; top < down.count; top += kLanes) {
    const int count = min(kLanes, down.count - top);
    float scales[kLanes] = {};
    const Index lead = down[top].first + down[top].inner() + 2 * kLanes;
    Lookahead ahead{reinterpret_cast<std::uintptr_t>(origin) + lead * stride, stride, span};
    Index rows_left = down[top + count - 1].last - down[top].first;
    for (int r = 0; r < count; ++r) {
      const Cell rows = down[top + r];
      scales[r] = rows.scale;
      const Band<T> band{origin + rows.first * stride,
                         origin + rows.last * stride,
                         stride,
                         rows.first_weight,
                         rows.last_weight,
                         rows.inner(),
                         down.has_extra(rows)};
      rows_left -= band.inner - band.extra;
      const float* result = out.data + (top + r) * out.strides.row;
      for (Index i = 0; i < min<Index>(out.width * out.strides.pixel, 4 * kStrip); i += 16)
        __builtin_prefetch(result + i);
      if (gather) {
        gather_band(band, step, span, bands + r * kLanes);
      } else if (!by_bytes) {
        sum_band<1>(band, span, bands + r * kLanes, ahead);
      } else if constexpr (sizeof(T) == 1) {
        sum_band<4>(band, span, bands + r * kChunk<4>, ahead);
      }
    }
    if (by_bytes) {
      to_columns<4>(bands, span, span - kChunk<4>, columns, ahead,
                    rows_left * ahead.lines_in_row());
    } else {
      to_columns<1>(bands, span, gather ? span : span - kLanes, columns, ahead, 0);
    }
    const Index channel = plane.strides.channel * kLanes;
    constexpr bool kFinite = sizeof(T) < sizeof(float);
    for (int c = 0; c < plane.channels;) {
      alignas(64) float means[3 * kStrip * kLanes];
      const float* first = columns - lowest * kLanes + c * channel;
      const Grid part{out.data + top * out.strides.row + c * out.strides.channel, count,
                      across.count, out.strides};
      if (c + 3 <= plane.channels) {
        sum_across<3, kFinite>(first, pixel * kLanes, channel, across, load(scales), means);
        deliver<3>(means, part), c += 3;
      } else {
        sum_across<1, kFinite>(first, pixel * kLanes, channel, across, load(scales), means);
        deliver<1>(means, part), c += 1;
      }
    }
  }
}

template <class T>
void resize(const T* data, const Plane& plane, const Box& box, const Grid& out, float* scratch) {
  float* aligned = scratch + (-reinterpret_cast<std::uintptr_t>(scratch) & 63) / sizeof(float);
  for (int y = 0; y < out.height; y += kStrip) {
    const Cells down(box.y, box.height / out.height, plane.height, y, out.height);
    for (int x = 0; x < out.width; x += kStrip) {
      const Cells across(box.x, box.width / out.width, plane.width, x, out.width);
      float* corner = out.data + y * out.strides.row + x * out.strides.pixel;
      resize_strip(data, plane, down, across, {corner, down.count, across.count, out.strides},
                   aligned);
    }
  }
}

template <class T>
void resize_view(Plane plane, Box box, Grid out, float* scratch) {
  if (magnitude(plane.strides.pixel) > magnitude(plane.strides.row) && plane.height > 1) {
    plane = {plane.data,     plane.sample,
             plane.width,    plane.height,
             plane.channels, {plane.strides.pixel, plane.strides.row, plane.strides.channel}};
    box = {box.y, box.x, box.height, box.width};
    out = {
        out.data, out.width, out.height, {out.strides.pixel, out.strides.row, out.strides.channel}};
  }
  const T* data = static_cast<const T*>(plane.data);
  if (magnitude(plane.strides.pixel) <= kWidestPixel &&
      magnitude((plane.channels - 1) * plane.strides.channel) <= kWidestPixel) {
    return resize(data, plane, box, out, scratch);
  }
  const int channels = plane.channels;
  plane.channels = 1;
  for (int c = 0; c < channels; ++c) {
    const Grid one{out.data + c * out.strides.channel, out.height, out.width, out.strides};
    resize(data + c * plane.strides.channel, plane, box, one, scratch);
  }
}

}  // namespace

void area_resize(const Plane& plane, const Box& box, const Grid& out, float* scratch) {
#if PYPHRM_LANES == 16
  // Sixteen bands this long would push the rows that are fetched ahead out of the first cache.
  constexpr double kLongestBand = 640;
  const Index step = magnitude(plane.strides.pixel);
  if (step <= kWidestPixel && step * box.width > kLongestBand && out.width <= kStrip)
    return v3::area_resize(plane, box, out, scratch);
#endif
  switch (plane.sample) {
    case Sample::kUint8:
      return resize_view<std::uint8_t>(plane, box, out, scratch);
    case Sample::kUint16:
      return resize_view<std::uint16_t>(plane, box, out, scratch);
    case Sample::kFloat32:
      return resize_view<float>(plane, box, out, scratch);
  }
}

}  // namespace pyphrm::PYPHRM_ISA
