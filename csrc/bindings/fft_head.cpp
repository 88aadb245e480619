#include "bindings/arrays.h"
#include "core/head.h"

namespace pyphrm::bind_fft_head {

Head make(int samples, double fs) {
  require(samples >= 1 && fs > 0, "wrong length or rate");
  return Head(samples, fs);
}

// The clips along the last axis but one go to the kernel together.
void run(const Head& head, const View<float>& ppg, float floor, Result rate, Result confidence,
         Result probabilities) {
  const py::ssize_t last = ppg.ndim() - 1, clips = leading_size(ppg, last);
  require(ppg.shape(last) == head.samples() && rate.size() == clips && confidence.size() == clips &&
              probabilities.size() == clips * kRateBins,
          "wrong shape");
  Buffer scratch;
  HeadBatch batch{nullptr,
                  last ? ppg.shape(last - 1) : 1,
                  last ? step_of(ppg, last - 1) : 0,
                  step_of(ppg, last),
                  floor,
                  rate.mutable_data(),
                  confidence.mutable_data(),
                  probabilities.mutable_data(),
                  scratch.reserve(head.scratch_size())};
  py::gil_scoped_release release;
  for (py::ssize_t done = 0; done < clips; done += batch.clips) {
    batch.ppg = leading_entry(ppg, last, done);
    fft_head(head.table(), batch);
    batch.rate += batch.clips, batch.confidence += batch.clips;
    batch.probabilities += batch.clips * kRateBins;
  }
}

const Registration registration([](py::module_& module) {
  py::class_<Head>(module, "Head").def(py::init(&make)).def("run", &run);
});

}  // namespace pyphrm::bind_fft_head
