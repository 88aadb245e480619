#include "bindings/common.h"
#include "core/beat_model.h"

namespace pyphrm::bind_beat_network {

BeatModel make(const py::dict& arrays) {
  const auto get = [&](const char* name, std::initializer_list<py::ssize_t> shape) {
    // An array of the exact type stays alive in the dictionary; a converted one would not.
    require(py::isinstance<Dense<float>>(arrays[name]), "weights must be contiguous float32");
    const auto array = arrays[name].cast<Dense<float>>();
    require_shape(array, shape);
    return array.data();
  };
  return BeatModel(
      {get("conv_weight", {kBeatTaps, kBeatScales, kCells}), get("conv_bias", {kCells}),
       get("norm_gain", {kCells}), get("norm_offset", {kCells}), get("norm_mean", {kCells}),
       get("norm_variance", {kCells}), get("encoder_input", {kCells, kGates}),
       get("encoder_recurrent", {kCells, kGates}), get("encoder_bias", {kGates}),
       get("decoder_input", {1, kGates}), get("decoder_recurrent", {kCells, kGates}),
       get("decoder_bias", {kGates}), get("dense_weight", {kCells}), get("dense_bias", {1})});
}

Dense<float> run(const BeatModel& model, const Dense<float>& scalograms) {
  require_shape(scalograms, {-1, -1, kBeatScales});
  const py::ssize_t slices = scalograms.shape(0), steps = scalograms.shape(1);
  require(steps <= 1 << 24, "too many steps");
  Dense<float> probabilities({slices, steps});
  float* out = probabilities.mutable_data();
  {
    py::gil_scoped_release release;
    const std::unique_ptr<BeatScratch> scratch(new BeatScratch);
    model.run(scalograms.data(), slices, static_cast<int>(steps), out, *scratch);
  }
  return probabilities;
}

const Registration registration([](py::module_& module) {
  py::class_<BeatModel>(module, "BeatModel")
      .def(py::init(&make))
      .def("run", &run, py::arg().noconvert());
});

}  // namespace pyphrm::bind_beat_network
