#pragma once

#include <cstddef>
#include <cstdint>

#include "core/dispatch.h"

namespace pyphrm {

// out[i] = later[i] - earlier[i], for `count` adjacent values.
PYPHRM_KERNEL(subtract_floats, const float* later, const float* earlier, std::ptrdiff_t count,
              float* out)
PYPHRM_KERNEL(subtract_bytes, const std::uint8_t* later, const std::uint8_t* earlier,
              std::ptrdiff_t count, float* out)

}  // namespace pyphrm
