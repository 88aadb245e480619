#include "bindings/arrays.h"
#include "core/scalogram.h"

namespace pyphrm::bind_morse_scalogram {

Scalogram make(int samples, double fs) {
  require(samples >= 1 && samples <= Scalogram::kLongest && fs >= Scalogram::kLowestRateHz,
          "wrong length or rate");
  return Scalogram(samples, fs);
}

void run(const Scalogram& plan, const View<float>& x, Result out) {
  const py::ssize_t last = x.ndim() - 1, rows = leading_size(x, last), step = step_of(x, last);
  const py::ssize_t each = py::ssize_t{plan.samples()} * plan.scales();
  require(x.shape(last) == plan.samples() && out.size() == rows * each, "wrong shape");
  float* result = out.mutable_data();
  constexpr std::size_t kMostKept = 1 << 15;  // floats of scratch, from one call to the next
  thread_local Buffer kept;
  Buffer own;
  float* scratch = (plan.scratch_size() <= kMostKept ? kept : own).reserve(plan.scratch_size());
  py::gil_scoped_release release;
  for (py::ssize_t row = 0; row < rows; ++row) {
    plan.run(leading_entry(x, last, row), step, result + row * each, scratch);
  }
}

const Registration registration([](py::module_& module) {
  py::class_<Scalogram>(module, "Scalogram")
      .def(py::init(&make))
      .def_property_readonly("scales", &Scalogram::scales)
      .def("run", &run);
});

}  // namespace pyphrm::bind_morse_scalogram
