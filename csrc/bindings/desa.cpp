#include "kernels/desa.h"

#include <type_traits>

#include "bindings/common.h"

namespace pyphrm::bind_desa {

template <class T>
void run(const py::array_t<T>& x, float fs, Dense<float> frequency, Dense<float> amplitude) {
  require_shape(x, {-1, -1});
  const py::ssize_t rows = x.shape(0), count = x.shape(1), item = sizeof(T);
  require(count >= kDesaSpan && frequency.size() == x.size() && amplitude.size() == x.size(),
          "wrong shape");
  const py::ssize_t row_step = x.strides(0) / item, step = x.strides(1) / item;
  const T* row = x.data();
  float *hz = frequency.mutable_data(), *size = amplitude.mutable_data();
  py::gil_scoped_release release;
  for (py::ssize_t i = 0; i < rows; ++i) {
    if constexpr (std::is_same_v<T, float>) {
      desa_floats(row + i * row_step, count, step, fs, hz + i * count, size + i * count);
    } else {
      desa_doubles(row + i * row_step, count, step, fs, hz + i * count, size + i * count);
    }
  }
}

const Registration registration([](py::module_& module) {
  const auto exact = py::arg().noconvert();
  module.def("desa", &run<float>, exact, py::arg(), exact, exact);
  module.def("desa", &run<double>, exact, py::arg(), exact, exact);
});

}  // namespace pyphrm::bind_desa
