// Many results lie halfway between two bytes, so this file is compiled without fused products.
#include "kernels/bilinear.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

using Index = std::ptrdiff_t;

// dlib steps four columns at once in float32, while all four have a pixel to their right. Gives
// how many columns that makes.
int lay_out(double step, int from_width, int width, std::int32_t* lefts, float* shares) {
  float at[4];
  for (int i = 0; i < 4; ++i) at[i] = static_cast<float>(-4 * step + i * step);
  int count = 0;
  for (; count + 4 <= width; count += 4) {
    for (int i = 0; i < 4; ++i) {
      at[i] += static_cast<float>(4 * step);
      lefts[count + i] = static_cast<int>(at[i]), shares[count + i] = at[i] - lefts[count + i];
    }
    if (lefts[count + 3] + 1 >= from_width) break;
  }
  return count;
}

// For each column, the pixel to its left in the low byte, and the next in the high one.
void gather(const std::uint8_t* row, const std::int32_t* lefts, int count, std::uint16_t* pairs) {
  for (int x = 0; x < count; x += 4) {
    std::uint64_t four = 0;
    for (int i = 0; i < 4; ++i)
      four |= std::uint64_t{load_as<std::uint16_t>(row + lefts[x + i])} << 16 * i;
    store(pairs + x, four);
  }
}

}  // namespace

void bilinear_resize(const Grey& given, const Grey& wanted, float* scratch) {
  const Grey from = given, to = wanted;  // copies cannot alias the bytes
  const Index pitch = bilinear_scratch(to.width) / 5;
  __builtin_memset(scratch, 0, bilinear_scratch(to.width) * sizeof(float));
  float* shares = scratch;
  auto* lefts = reinterpret_cast<std::int32_t*>(scratch + pitch);
  auto* levels = reinterpret_cast<std::int32_t*>(scratch + 2 * pitch);
  const auto pairs = [=](int row) {
    return reinterpret_cast<std::uint16_t*>(scratch + (3 + row % 2) * pitch);
  };
  const double across = (from.width - 1.0) / (to.width - 1);
  const double down = (from.height - 1.0) / (to.height - 1);
  const int count = lay_out(across, from.width, to.width, lefts, shares);
  double y = -down;
  for (int row = 0, gathered = -1; row < to.height; ++row) {
    y += down;
    const int top = static_cast<int>(y), bottom = min(top + 1, from.height - 1);
    const auto source = [&](int i) { return from.data + Index{i} * from.width; };
    for (int i = max(top, gathered + 1); i <= bottom; gathered = i++)
      gather(source(i), lefts, count, pairs(i));
    const double lower = y - top, upper = 1 - lower;
    const Floats above = splat(static_cast<float>(upper)), below = splat(static_cast<float>(lower));
    for (Index x = 0; x < count; x += kLanes) {
      const Ints a = load_ints(pairs(top) + x), b = load_ints(pairs(bottom) + x);
      const Floats right = load(shares + x), left = 1.0f - right;
      const Floats level = above * left * to_floats(a & 255) + above * right * to_floats(a >> 8) +
                           below * left * to_floats(b & 255) + below * right * to_floats(b >> 8);
      store(levels + x, __builtin_convertvector(level + 0.5f, Ints));
    }
    std::uint8_t* out = to.data + Index{row} * to.width;
    for (Index x = 0; x < count; ++x) out[x] = static_cast<std::uint8_t>(levels[x]);
    // The last few columns are rounded down.
    double x = -across + count * across;
    for (int column = count; column < to.width; ++column) {
      x += across;
      const int left = static_cast<int>(x), right = min(left + 1, from.width - 1);
      const float share = static_cast<float>(x - left);
      const auto along = [&](int i) {
        return (1 - share) * source(i)[left] + share * source(i)[right];
      };
      const float level = static_cast<float>(upper * along(top) + lower * along(bottom));
      out[column] = static_cast<std::uint8_t>(level);
    }
  }
}

}  // namespace pyphrm::PYPHRM_ISA
