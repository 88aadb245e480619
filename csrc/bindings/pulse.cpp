#include <pybind11/stl.h>

#include <utility>

#include "bindings/common.h"
#include "face/classic_pulse.h"
#include "face/clip_pulse.h"

namespace pyphrm::bind_pulse {

using Samples = std::pair<Dense<float>, Dense<float>>;

// For the trainer, which has all its samples at once.
py::object features(PulseMethod& pulse, const Samples& samples, bool last) {
  const auto& [crops, conditions] = samples;
  require_shape(crops, {-1, kCropSide, kCropSide, 3});
  const py::ssize_t count = crops.shape(0), width = pulse.traits().width;
  require_shape(conditions, {count, kConditions});
  Dense<float> out({count + pulse.traits().lag, width});
  const float *crop = crops.data(), *condition = conditions.data();
  float* to = out.mutable_data();
  py::ssize_t rows = 0;
  {
    py::gil_scoped_release release;
    for (py::ssize_t i = 0; i < count; ++i, crop += kCropValues, condition += kConditions)
      rows += pulse.push(crop, is_usable(condition), to + rows * width);
    rows += pulse.drain(last, to + rows * width);
    if (last) pulse.reset();
  }
  return out[py::slice(0, rows, 1)];
}

Dense<float> waves(PulseMethod& pulse, const Dense<float>& features) {
  require(features.size() == py::ssize_t{kWindowSamples} * pulse.traits().width, "wrong shape");
  Dense<float> out({kWindowSamples, pulse.traits().members});
  pulse.waves(features.data(), out.mutable_data());
  return out;
}

Standard standard_of(float floor, float gate, const std::vector<float>& read_out) {
  require(read_out.empty() || ReadOut::fits(read_out.size()), "wrong read-out");
  return {floor, gate, read_out};
}

// `network` gives (kWindowSamples, members).
std::unique_ptr<PulseMethod> clip_pulse(const py::function& network, int members, float floor,
                                        float gate, const std::vector<float>& read_out) {
  require(members >= 1 && members <= 1024, "wrong number of members");
  const auto run = [network, members](const float* clip, float* to) {
    py::gil_scoped_acquire acquire;
    const Dense<float> waves =
        network(Dense<float>({kWindowSamples, kCropSide, kCropSide, 3}, clip));
    require_shape(waves, {kWindowSamples, members});
    std::copy_n(waves.data(), waves.size(), to);
  };
  return std::make_unique<ClipPulse>(run, members, standard_of(floor, gate, read_out));
}

std::unique_ptr<PulseMethod> classic_pulse(const std::string& mix,
                                           const std::vector<float>& read_out) {
  require(mix == "pos" || mix == "chrom", "wrong mix");
  return std::make_unique<ClassicPulse>(mix == "pos" ? Mix::kPos : Mix::kChrom,
                                        standard_of(0, kNoGate, read_out));
}

template <auto kField>
auto trait(const PulseMethod& pulse) {
  return pulse.traits().*kField;
}

const Registration registration([](py::module_& module) {
  using Traits = PulseMethod::Traits;
  py::class_<PulseMethod>(module, "PulseMethod")
      .def_property_readonly("lag", &trait<&Traits::lag>)
      .def_property_readonly("members", &trait<&Traits::members>)
      .def("features", &features)
      .def("waves", &waves);
  module.def("is_read_out_size", &ReadOut::fits);
  module.def("classic_pulse", &classic_pulse);
  module.def("clip_pulse", &clip_pulse);
});

}  // namespace pyphrm::bind_pulse
