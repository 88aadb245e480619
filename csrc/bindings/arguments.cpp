// The checks of pyphrm/kernels/_arguments.py that would take Python longer than a small kernel.
#include <cstdint>

#include "bindings/arrays.h"
#include "kernels/area_resize.h"

namespace pyphrm::bind_arguments {

constexpr std::int64_t kLargestArray = std::int64_t{1} << 32;  // values
constexpr std::size_t kMostAxes = 64;

template <class... Parts>
[[noreturn]] void refuse(const char* message, const Parts&... parts) {
  py::set_error(py::module_::import("pyphrm.errors").attr("InputError"),
                py::str(message).format(parts...));
  throw py::error_already_set();
}

py::object allocate(const py::tuple& shape) {
  if (shape.size() > kMostAxes)
    refuse("A result of {} axes is more than NumPy holds.", shape.size());
  Py_intptr_t sizes[kMostAxes];
  double values = 1;
  int axes = 0;
  for (const py::handle size : shape) values *= sizes[axes++] = size.cast<py::ssize_t>();
  if (values > kLargestArray) {
    refuse("A result of shape {} is past the limit of 16 GB; work in parts.", shape);
  }
  const auto& numpy = py::detail::npy_api::get();
  PyObject* made =
      numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, py::dtype::of<float>().release().ptr(), axes,
                                  sizes, nullptr, nullptr, 0, nullptr);
  if (!made) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(made);
}

bool can_hold(py::handle out, const py::tuple& shape) {
  if (!py::isinstance<Result>(out)) return false;
  const auto array = py::reinterpret_borrow<py::array>(out);
  bool fits = array.writeable() && array.flags() & py::detail::npy_api::NPY_ARRAY_ALIGNED_ &&
              array.ndim() == static_cast<py::ssize_t>(shape.size());
  py::ssize_t axis = 0;
  for (const py::handle size : shape)
    fits = fits && array.shape(axis++) == size.cast<py::ssize_t>();
  return fits;
}

// From the lowest byte of an array to past its highest.
struct Span {
  explicit Span(const py::array& array)
      : low(reinterpret_cast<std::uintptr_t>(array.data())), high(low) {
    if (array.size() == 0) return;
    for (py::ssize_t axis = 0; axis < array.ndim(); ++axis) {
      const std::uintptr_t stride = array.strides(axis);
      (array.strides(axis) < 0 ? low : high) += stride * (array.shape(axis) - 1);
    }
    high += array.itemsize();
  }

  std::uintptr_t low, high;
};

bool overlap(const py::array& first, const py::array& second) {
  const Span a(first), b(second);
  return a.low < a.high && b.low < b.high && a.low < b.high && b.low < a.high;
}

// A new float32 array, or the caller's if it can be written in place. `input` may be None.
py::object output(const py::object& out, const py::tuple& shape, const py::object& input) {
  if (out.is_none()) return allocate(shape);
  if (!can_hold(out, shape)) {
    refuse("out must be a writable, contiguous float32 array of shape {}.", shape);
  }
  if (!input.is_none() && overlap(out, input)) refuse("out must not overlap the input.");
  return out;
}

// The same for a kernel with several results.
py::tuple outputs(const py::object& out, const py::tuple& shapes, const py::object& input) {
  const std::size_t count = shapes.size();
  const bool listed = py::isinstance<py::tuple>(out) || py::isinstance<py::list>(out);
  if (!out.is_none() && !(listed && py::len(out) == count)) {
    refuse("out must be a tuple of {} arrays, of shapes {}.", count, shapes);
  }
  py::tuple results(count);
  for (std::size_t i = 0; i < count; ++i) {
    results[i] = output(listed ? out[py::int_(i)] : out, shapes[i], input);
    for (std::size_t j = 0; listed && j < i; ++j) {
      if (overlap(results[i], results[j])) refuse("The arrays of out must not overlap each other.");
    }
  }
  return results;
}

bool are_boxes(const Boxes& corners) {
  const double* box = corners.data();
  for (py::ssize_t left = corners.size() / 4; left > 0; --left, box += 4) {
    if (!is_usable({box[0], box[1], box[2], box[3]})) return false;
  }
  return true;
}

const Registration registration([](py::module_& module) {
  module.attr("LARGEST_ARRAY") = kLargestArray;
  module.def("output", &output).def("outputs", &outputs).def("are_boxes", &are_boxes);
});

}  // namespace pyphrm::bind_arguments
