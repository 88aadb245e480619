// Arguments that cost next to nothing to pass, for kernels that are called on little data.
#pragma once

#include "bindings/common.h"

namespace pyphrm {

// An array of exactly this type, never converted. pybind11 makes an empty array for each argument
// that is a plain array_t, which takes longer than a small kernel does.
template <class T, int kFlags = 0>
struct View : py::array_t<T, kFlags> {
  using py::array_t<T, kFlags>::array_t;
};

using Result = View<float, py::array::c_style>;
using Boxes = View<double, py::array::c_style>;

// The number of entries along the first `axes` axes together.
inline py::ssize_t leading_size(const py::array& array, py::ssize_t axes) {
  py::ssize_t size = 1;
  for (py::ssize_t axis = 0; axis < axes; ++axis) size *= array.shape()[axis];
  return size;
}

// Where the entry of that number starts. It needs no GIL.
template <class T>
const T* leading_entry(const View<T>& array, py::ssize_t axes, py::ssize_t number) {
  const char* at = reinterpret_cast<const char*>(array.data());
  for (py::ssize_t axis = axes - 1; axis >= 0; number /= array.shape()[axis--]) {
    at += number % array.shape()[axis] * array.strides()[axis];
  }
  return reinterpret_cast<const T*>(at);
}

// In values. NumPy allows any stride along an axis of one entry.
template <class T>
py::ssize_t step_of(const View<T>& array, py::ssize_t axis) {
  return array.shape(axis) > 1 ? array.strides(axis) / py::ssize_t{sizeof(T)} : 1;
}

}  // namespace pyphrm

template <class T, int kFlags>
struct pybind11::detail::handle_type_name<pyphrm::View<T, kFlags>> {
  static constexpr auto name = const_name("numpy.ndarray");
};
