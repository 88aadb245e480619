// Rows are summed first, whole rows of bytes in 16-bit integers. Then kLanes of those sums are
// transposed, so that weighting the columns is plain vector arithmetic for any channel layout.
#include "kernels/area_resize.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;

Index magnitude(Index x) { return x < 0 ? -x : x; }

// The pixels under one cell. Those between `first` and `last` count in full.
struct Cell {
  int first, last;
  float first_weight, last_weight, scale;
};

struct Axis {
  double start, step;
  int size;

  double edge(int i) const { return min(max(start + i * step, 0.0), static_cast<double>(size)); }

  Cell cell(int i) const {
    const double low = edge(i), high = edge(i + 1);
    const int first = min(static_cast<int>(low), size - 1);
    int last = static_cast<int>(high);
    last -= last == high;
    if (last <= first) return {first, first, 1, 0, 1};
    return {first, last, static_cast<float>(first + 1 - low), static_cast<float>(high - last),
            static_cast<float>(1 / (high - low))};
  }
};

// Weighted sums down `kVectors` vectors of columns. `ahead` is where the next band will be read.
template <int kVectors, class T>
PYPHRM_INLINE void sum_down(const T* top, Index stride, const Cell& rows, Index ahead, float* out) {
  const int count = rows.last - rows.first;
  const T* bottom = top + count * stride;
  Floats sums[kVectors];
  __builtin_prefetch(bottom + ahead);
  for (int v = 0; v < kVectors; ++v) {
    sums[v] = rows.first_weight * load(top + v * kLanes);
    if (count > 0) sums[v] += rows.last_weight * load(bottom + v * kLanes);
  }
  const T* row = top + stride;
  if constexpr (sizeof(T) == 1) {
    constexpr int kMostRows = 65535 / 255;
    for (int left = count - 1; left > 0; left -= kMostRows) {
      Words whole[kVectors / 2] = {};
      for (int i = min(left, kMostRows); i > 0; --i, row += stride) {
        __builtin_prefetch(row + ahead);
        for (int v = 0; v < kVectors / 2; ++v) whole[v] += load_words(row + 2 * v * kLanes);
      }
      for (int v = 0; v < kVectors / 2; ++v) {
        sums[2 * v] += load(reinterpret_cast<const std::uint16_t*>(&whole[v]));
        sums[2 * v + 1] += load(reinterpret_cast<const std::uint16_t*>(&whole[v]) + kLanes);
      }
    }
  } else {
    for (int i = 1; i < count; ++i, row += stride) {
      for (int v = 0; v < kVectors; ++v) sums[v] += load(row + v * kLanes);
    }
  }
  for (int v = 0; v < kVectors; ++v) store(out + v * kLanes, sums[v]);
}

// Sums a band of rows over `span` samples, `step` apart.
template <class T>
void sum_band(const T* origin, Index stride, Index step, Index span, const Cell rows, float* out) {
  const T* top = origin + rows.first * stride;
  const Index ahead = (rows.last - rows.first) * stride;
  constexpr int kWide = kLanes == 16 ? 4 : 8;
  if (step == 1 && span >= 2 * kLanes) {
    Index i = 0;
    for (; i + kWide * kLanes <= span; i += kWide * kLanes) {
      sum_down<kWide>(top + i, stride, rows, ahead, out + i);
    }
    // The last vectors overlap the ones before, so that nothing past the row is read.
    for (; i < span; i += 2 * kLanes) {
      const Index at = min(i, span - 2 * kLanes);
      sum_down<2>(top + at, stride, rows, ahead, out + at);
    }
    return;
  }
  for (Index i = 0; i < span; ++i) {
    const T* column = top + i * step;
    float sum = rows.first_weight * column[0];
    for (int r = 1; r < rows.last - rows.first; ++r) sum += column[r * stride];
    out[i] = rows.last > rows.first ? sum + rows.last_weight * column[ahead] : sum;
  }
}

// One column of cells, for kChannels channels at once: their sums do not wait for each other.
template <int kChannels>
PYPHRM_INLINE void sum_across(const float* column, Index pixel, Index channel, const Cell& cell,
                              Floats scales, int rows, const Strides strides, float* out) {
  Floats sums[kChannels];
  for (int c = 0; c < kChannels; ++c) sums[c] = cell.first_weight * load(column + c * channel);
  if (cell.last > cell.first) {
    for (int i = cell.first + 1; i < cell.last; ++i) {
      column += pixel;
      for (int c = 0; c < kChannels; ++c) sums[c] += load(column + c * channel);
    }
    for (int c = 0; c < kChannels; ++c)
      sums[c] += cell.last_weight * load(column + pixel + c * channel);
  }
  float means[kChannels][kLanes];
  for (int c = 0; c < kChannels; ++c) store(means[c], sums[c] * (scales * cell.scale));
  for (int r = 0; r < rows; ++r, out += strides.row) {
    for (int c = 0; c < kChannels; ++c) out[c * strides.channel] = means[c][r];
  }
}

template <class T>
void resize(const T* data, const Plane& plane, const Box& box, const Grid& out, float* scratch) {
  const Axis down{box.y, box.height / out.height, plane.height};
  const Axis across{box.x, box.width / out.width, plane.width};
  const int left = across.cell(0).first, right = across.cell(out.width - 1).last;

  // A row is read as one run, from its lowest sample to its highest.
  const bool gather = magnitude(plane.strides.pixel) > kWidestPixel;
  const Index step = gather ? plane.strides.pixel : 1, pixel = gather ? 1 : plane.strides.pixel;
  const Index pixels = (right - left) * pixel;
  const Index channels = (plane.channels - 1) * plane.strides.channel;
  const Index lowest = min(pixels, Index{0}) + min(channels, Index{0});
  const Index span = magnitude(pixels) + magnitude(channels) + 1;
  const T* origin = data + left * plane.strides.pixel + lowest;

  const Index pitch = (span + 15) / 16 * 16 | 16;  // an odd number of cache lines
  float* bands = scratch + (-reinterpret_cast<std::uintptr_t>(scratch) & 63) / sizeof(float);
  float* columns = bands + kLanes * pitch;

  for (int top = 0; top < out.height; top += kLanes) {
    const int count = min(kLanes, out.height - top);
    Floats scales{};
    for (int r = 0; r < count; ++r) {
      const Cell rows = down.cell(top + r);
      scales[r] = rows.scale;
      sum_band(origin, plane.strides.row, step, span, rows, bands + r * pitch);
    }
    for (Index i = 0; i < span; i += kLanes) {
      Floats tile[kLanes];
      for (int r = 0; r < kLanes; ++r) tile[r] = load(bands + min(r, count - 1) * pitch + i);
      transpose(tile);
      for (int r = 0; r < kLanes; ++r) store(columns + (i + r) * kLanes, tile[r]);
    }
    for (int x = 0; x < out.width; ++x) {
      const Cell cell = across.cell(x);
      const float* column = columns + ((cell.first - left) * pixel - lowest) * kLanes;
      float* to = out.data + top * out.strides.row + x * out.strides.pixel;
      const Index channel = plane.strides.channel * kLanes;
      int c = 0;
      for (; c + 3 <= plane.channels; c += 3) {
        sum_across<3>(column + c * channel, pixel * kLanes, channel, cell, scales, count,
                      out.strides, to + c * out.strides.channel);
      }
      for (; c < plane.channels; ++c) {
        sum_across<1>(column + c * channel, pixel * kLanes, channel, cell, scales, count,
                      out.strides, to + c * out.strides.channel);
      }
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
