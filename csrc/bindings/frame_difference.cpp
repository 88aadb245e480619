#include "kernels/frame_difference.h"

#include "bindings/arrays.h"

namespace pyphrm::bind_frame_difference {

void subtract(const float* later, const float* earlier, py::ssize_t count, float* out) {
  subtract_floats(later, earlier, count, out);
}

void subtract(const std::uint8_t* later, const std::uint8_t* earlier, py::ssize_t count,
              float* out) {
  subtract_bytes(later, earlier, count, out);
}

// Walks the axes of a view until what is left of it is one run of `run` adjacent values.
template <class T>
struct Walk {
  const py::ssize_t *shape, *strides;
  py::ssize_t axes, run;
  float* out;

  void from(const char* earlier, py::ssize_t axis) {
    if (axis == axes) {
      const T *a = reinterpret_cast<const T*>(earlier),
              *b = reinterpret_cast<const T*>(earlier + strides[0]);
      if (run == 1)
        *out = static_cast<float>(*b) - static_cast<float>(*a);
      else
        subtract(b, a, run, out);
      out += run;
      return;
    }
    for (py::ssize_t i = 0; i < shape[axis] - (axis == 0); ++i)
      from(earlier + i * strides[axis], axis + 1);
  }
};

template <class T>
void difference(const View<T>& frames, Result out) {
  require(frames.ndim() >= 1 && frames.shape(0) >= 1, "no frames");
  require(out.size() == frames.size() - frames.size() / frames.shape(0), "wrong shape");
  if (out.size() == 0) return;
  Walk<T> walk{frames.shape(), frames.strides(), frames.ndim(), 1, out.mutable_data()};
  const auto adjacent = [&] {
    return walk.strides[walk.axes - 1] == walk.run * py::ssize_t{sizeof(T)};
  };
  while (walk.axes > 1 && (adjacent() || walk.shape[walk.axes - 1] == 1))
    walk.run *= walk.shape[--walk.axes];
  if (walk.axes == 1 && adjacent()) walk.run *= walk.shape[--walk.axes] - 1;
  const char* first = reinterpret_cast<const char*>(frames.data());
  py::gil_scoped_release release;
  walk.from(first, 0);
}

const Registration registration([](py::module_& module) {
  module.def("subtract_floats", &difference<float>);
  module.def("subtract_bytes", &difference<std::uint8_t>);
});

}  // namespace pyphrm::bind_frame_difference
