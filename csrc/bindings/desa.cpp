#include "kernels/desa.h"

#include "bindings/arrays.h"

namespace pyphrm::bind_desa {

template <class T, class Kernel>
void run_rows(const View<T>& x, float fs, Result& frequency, Result& amplitude, Kernel kernel) {
  const py::ssize_t last = x.ndim() - 1, count = x.shape(last), step = step_of(x, last);
  require(count >= kDesaSpan && frequency.size() == x.size() && amplitude.size() == x.size(),
          "wrong shape");
  const py::ssize_t rows = leading_size(x, last);
  float *hz = frequency.mutable_data(), *size = amplitude.mutable_data();
  py::gil_scoped_release release;
  for (py::ssize_t i = 0; i < rows; ++i) {
    kernel(leading_entry(x, last, i), count, step, fs, hz + i * count, size + i * count);
  }
}

const Registration registration([](py::module_& module) {
  module.def("desa_floats", [](const View<float>& x, float fs, Result hz, Result amplitude) {
    run_rows(x, fs, hz, amplitude, [](auto... arguments) { desa_floats(arguments...); });
  });
  module.def("desa_doubles", [](const View<double>& x, float fs, Result hz, Result amplitude) {
    run_rows(x, fs, hz, amplitude, [](auto... arguments) { desa_doubles(arguments...); });
  });
});

}  // namespace pyphrm::bind_desa
