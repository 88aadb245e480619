// What the files of the C API share.
#pragma once

#include <cmath>
#include <new>
#include <stdexcept>

#include "face/model.h"
#include "include/pyphrm.h"
#include "kernels/area_resize.h"

struct pyphrm_model : pyphrm::Model {};

namespace pyphrm {

template <class T, class Bound>
bool within(T value, double least, Bound most) {
  return value >= least && value <= most;
}

inline Box box_from(const pyphrm_box& box) { return {box.x, box.y, box.width, box.height}; }

// Sets `*handle` to what `make` allocates, or to null.
template <class Handle, class Make>
pyphrm_status create(Handle** handle, bool valid, Make make) noexcept {
  if (handle) *handle = nullptr;
  if (!handle || !valid) return PYPHRM_INVALID_ARGUMENT;
  try {
    *handle = make();
    return PYPHRM_OK;
  } catch (const std::invalid_argument&) {
    return PYPHRM_BAD_MODEL;
  } catch (...) {
    return PYPHRM_OUT_OF_MEMORY;
  }
}

}  // namespace pyphrm
