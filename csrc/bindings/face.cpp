#include <pybind11/stl.h>

#include "bindings/follower.h"
#include "face/pulse.h"
#include "face/sampler.h"

namespace pyphrm::bind_face {

constexpr py::ssize_t kSampleValues = sizeof(CropSample) / sizeof(float);

void push(Sampler& sampler, const HeldSighting& held, double time_s) {
  py::gil_scoped_release release;
  sampler.push(held.sighting, time_s);
}

// The next sample as one row, the crop and then its conditions, or None.
py::object take(Sampler& sampler) {
  CropSample sample;
  if (!sampler.take(sample)) return py::none();
  return Dense<float>(kSampleValues, reinterpret_cast<const float*>(&sample));
}

Dense<float> describe(Describer& describer, const Dense<float>& crops,
                      const Dense<float>& conditions) {
  const py::ssize_t count = crops.ndim() ? crops.shape(0) : 0;
  require_shape(crops, {count, kCropSide, kCropSide, 3});
  require_shape(conditions, {count, kConditions});
  Dense<float> facts({count, py::ssize_t{kFacts}});
  for (py::ssize_t i = 0; i < count; ++i)
    describer.push(crops.data(i), conditions.data(i), facts.mutable_data(i));
  return facts;
}

WindowReader make_reader(const PulseMethod& pulse) {
  return WindowReader(pulse.traits().members, pulse.traits().standard);
}

// The rate, confidence, probability and verdict, and whether a hard limit gave that.
py::tuple read(WindowReader& reader, const Dense<float>& waves, const Dense<float>& facts) {
  require_shape(waves, {kWindowSamples, reader.members()});
  require_shape(facts, {kWindowSamples, kFacts});
  const Reading reading = reader.read(waves.data(), facts.data());
  return py::make_tuple(reading.bpm, reading.confidence, reading.probability,
                        static_cast<int>(reading.verdict), reader.past_a_limit());
}

// The latest window's rows and overall values, or None.
py::object evidence(const WindowReader& reader) {
  const Evidence* found = reader.evidence();
  if (!found) return py::none();
  Dense<float> rows({Evidence::kRows, kRates});
  for (int i = 0; i < Evidence::kRows; ++i)
    std::copy_n(found->rows[i] + Evidence::kMargin, kRates, rows.mutable_data(i));
  return py::make_tuple(rows, Dense<float>(Evidence::kOverall, found->overall));
}

const Registration registration([](py::module_& module) {
  module.attr("VERDICTS") = std::vector<std::string>(kVerdictTexts, kVerdictTexts + kVerdicts);
  py::class_<WindowReader>(module, "WindowReader")
      .def(py::init(&make_reader))
      .def("read", &read)
      .def("evidence", &evidence);
  py::class_<Describer>(module, "Describer").def(py::init()).def("push", &describe);
  py::class_<Sampler>(module, "Sampler")
      .def(py::init())
      .def("push", &push)
      .def("finish", &Sampler::finish)
      .def("take", &take);
});

}  // namespace pyphrm::bind_face
