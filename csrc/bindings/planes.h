#pragma once

#include "bindings/common.h"
#include "kernels/area_resize.h"

namespace pyphrm {

// The (height, width, channels) axes of `array` that start at `axis`, as they lie in memory.
inline Plane plane_of(const py::array& array, int axis) {
  require(array.ndim() == axis + 3, "wrong number of axes");
  const bool bytes = py::isinstance<py::array_t<std::uint8_t>>(array);
  const bool floats = !bytes && py::isinstance<py::array_t<float>>(array);
  require(bytes || floats || py::isinstance<py::array_t<std::uint16_t>>(array), "wrong type");
  const py::ssize_t item = array.itemsize();
  int sizes[3];
  std::ptrdiff_t strides[3];
  for (int i = 0; i < 3; ++i) {
    const py::ssize_t size = array.shape(axis + i), stride = array.strides(axis + i);
    require(size >= 1 && size <= kLongestSide && (size == 1 || stride % item == 0), "wrong shape");
    sizes[i] = static_cast<int>(size);
    strides[i] = size == 1 ? 1 : stride / item;
  }
  const Sample sample = bytes ? Sample::kUint8 : floats ? Sample::kFloat32 : Sample::kUint16;
  return {array.data(), sample, sizes[0], sizes[1], sizes[2], {strides[0], strides[1], strides[2]}};
}

}  // namespace pyphrm
