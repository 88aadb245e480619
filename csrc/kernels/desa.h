#pragma once

#include <cstddef>

#include "core/dispatch.h"

namespace pyphrm {

// An estimate reads two samples on either side of its own.
constexpr std::ptrdiff_t kDesaSpan = 5;

// DESA-1 (Maragos, Kaiser and Quatieri, 1993) of `count` >= kDesaSpan samples, `step` values apart.
// Writes `count` frequencies in the unit of `fs`, and as many amplitudes. Both are 0 where the
// energies fit no oscillation, and the two at each end repeat their neighbour. It keeps no state.
PYPHRM_KERNEL(desa_floats, const float* x, std::ptrdiff_t count, std::ptrdiff_t step, float fs,
              float* frequency, float* amplitude)
PYPHRM_KERNEL(desa_doubles, const double* x, std::ptrdiff_t count, std::ptrdiff_t step, float fs,
              float* frequency, float* amplitude)

}  // namespace pyphrm
