// What every binding file needs. The wrappers in pyphrm/kernels word the errors that users see;
// the checks here only keep a wrong call from touching memory that is not its own.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <initializer_list>

namespace pyphrm {

namespace py = pybind11;

// A C-contiguous array. Mark its argument `.noconvert()`, and it is never copied.
template <class T>
using Dense = py::array_t<T, py::array::c_style>;

// A static Registration adds a file's functions to the module.
struct Registration {
  explicit Registration(void (*bind)(py::module_&));
};

inline void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

// A negative size matches any.
inline void require_shape(const py::array& array, std::initializer_list<py::ssize_t> shape) {
  require(array.ndim() == static_cast<py::ssize_t>(shape.size()), "wrong number of axes");
  py::ssize_t axis = 0;
  for (const py::ssize_t size : shape) {
    require(size < 0 || array.shape(axis) == size, "wrong shape");
    ++axis;
  }
}

}  // namespace pyphrm
