#include "bindings/common.h"
#include "core/scalogram.h"

namespace pyphrm::bind_morse_scalogram {

Scalogram make(int samples, double fs) {
  require(samples >= 1 && samples <= Scalogram::kLongest && fs >= Scalogram::kLowestRateHz,
          "wrong length or rate");
  return Scalogram(samples, fs);
}

void run(const Scalogram& plan, const py::array_t<float>& x, Dense<float> out) {
  require_shape(x, {-1, plan.samples()});
  const py::ssize_t rows = x.shape(0), item = sizeof(float);
  const py::ssize_t each = py::ssize_t{plan.samples()} * plan.scales();
  require(out.size() == rows * each, "wrong shape");
  const py::ssize_t row_stride = x.strides(0) / item, stride = x.strides(1) / item;
  float* result = out.mutable_data();
  Buffer buffer;
  float* scratch = buffer.reserve(plan.scratch_size());
  py::gil_scoped_release release;
  for (py::ssize_t row = 0; row < rows; ++row) {
    plan.run(x.data() + row * row_stride, stride, result + row * each, scratch);
  }
}

const Registration registration([](py::module_& module) {
  const auto exact = py::arg().noconvert();
  py::class_<Scalogram>(module, "Scalogram")
      .def(py::init(&make))
      .def_property_readonly("scales", &Scalogram::scales)
      .def("run", &run, exact, exact);
});

}  // namespace pyphrm::bind_morse_scalogram
