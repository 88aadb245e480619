// Loops that do nothing but arithmetic, or nothing but reading: what `pyphrm bench` takes as the
// machine's limits.
#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

// Does at least `flops` operations as multiply-adds. `result` only keeps them from being dropped.
PYPHRM_KERNEL(spend_flops, double flops, float* result)
PYPHRM_KERNEL(read_floats, const float* data, std::size_t count, float* result)

}  // namespace pyphrm
