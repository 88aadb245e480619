#include "kernels/frame_difference.h"

#include "kernels/simd.h"

namespace pyphrm::PYPHRM_ISA {
namespace {

template <class T>
void subtract(const T* later, const T* earlier, std::ptrdiff_t count, float* out) {
  const auto one = [&](std::ptrdiff_t i) {
    out[i] = static_cast<float>(later[i]) - static_cast<float>(earlier[i]);
  };
  std::ptrdiff_t i = 0;
  // A store that straddles two cache lines costs two.
  for (; i < count && reinterpret_cast<std::uintptr_t>(out + i) % sizeof(Floats); ++i) one(i);
  PYPHRM_UNROLL(4)
  for (; i + kLanes <= count; i += kLanes) store(out + i, load(later + i) - load(earlier + i));
  for (; i < count; ++i) one(i);
}

}  // namespace

void subtract_floats(const float* later, const float* earlier, std::ptrdiff_t count, float* out) {
  subtract(later, earlier, count, out);
}

void subtract_bytes(const std::uint8_t* later, const std::uint8_t* earlier, std::ptrdiff_t count,
                    float* out) {
  subtract(later, earlier, count, out);
}

}  // namespace pyphrm::PYPHRM_ISA
