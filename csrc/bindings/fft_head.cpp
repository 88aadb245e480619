#include "bindings/common.h"
#include "core/head.h"

namespace pyphrm::bind_fft_head {

Head make(int samples, double fs) {
  require(samples >= 1 && fs > 0, "wrong length or rate");
  return Head(samples, fs);
}

void run(const Head& head, const py::array_t<float>& ppg, float floor, Dense<float> rate,
         Dense<float> confidence, Dense<float> probabilities) {
  require_shape(ppg, {-1, head.samples()});
  const py::ssize_t clips = ppg.shape(0), item = sizeof(float);
  require(rate.size() == clips && confidence.size() == clips &&
              probabilities.size() == clips * kRateBins,
          "wrong shape");
  Buffer scratch;
  const HeadBatch batch{ppg.data(),
                        clips,
                        ppg.strides(0) / item,
                        ppg.strides(1) / item,
                        floor,
                        rate.mutable_data(),
                        confidence.mutable_data(),
                        probabilities.mutable_data(),
                        scratch.reserve(head.scratch_size())};
  py::gil_scoped_release release;
  fft_head(head.table(), batch);
}

const Registration registration([](py::module_& module) {
  const auto exact = py::arg().noconvert();
  py::class_<Head>(module, "Head")
      .def(py::init(&make))
      .def("run", &run, exact, py::arg(), exact, exact, exact);
});

}  // namespace pyphrm::bind_fft_head
