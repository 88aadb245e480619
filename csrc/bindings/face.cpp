#include <pybind11/stl.h>

#include <cmath>
#include <optional>

#include "bindings/image.h"
#include "face/reading.h"
#include "face/sampler.h"
#include "face/tracker.h"

namespace pyphrm::bind_face {

constexpr py::ssize_t kSampleValues = sizeof(CropSample) / sizeof(float);

py::tuple corners_of(const Box& box) { return py::make_tuple(box.x, box.y, box.width, box.height); }

void start(Tracker& tracker, const HeldImage& held, const Corners& face) {
  tracker.start(held.image, box_of(face));
}

bool follow(Tracker& tracker, const HeldImage& held, double elapsed_s) {
  py::gil_scoped_release release;
  return tracker.follow(held.image, elapsed_s);
}

void follow_near(Tracker& tracker, const HeldImage& held, double elapsed_s, const Corners& anchor) {
  const Box box = box_of(anchor);
  py::gil_scoped_release release;
  tracker.follow_near(held.image, elapsed_s, box);
}

float likeness(Tracker& tracker, const HeldImage& held, const Corners& face) {
  return tracker.likeness(held.image, box_of(face));
}

// `tracker` is where the crop's roll and motion come from, if it is followed.
void push(Sampler& sampler, const HeldImage& held, double time_s,
          const std::optional<Corners>& crop, float face_px, const Tracker* tracker) {
  const TurnedBox box{crop ? box_of(*crop) : Box{}, tracker ? tracker->crop().roll : 0};
  py::gil_scoped_release release;
  sampler.push(held.image, time_s,
               {crop ? &box : nullptr, face_px, tracker ? tracker->motion() : Motion{}});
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

WindowReader make_reader(int members, float floor, float gate) {
  require(members >= 1 && members <= 1024, "wrong number of members");
  return WindowReader(members, floor, gate);
}

py::tuple read(WindowReader& reader, const Dense<float>& waves, const Dense<float>& facts) {
  require_shape(waves, {kWindowSamples, reader.members()});
  require_shape(facts, {kWindowSamples, kFacts});
  const Reading reading = reader.read(waves.data(), facts.data());
  return py::make_tuple(reading.bpm, reading.confidence, static_cast<int>(reading.verdict),
                        Dense<float>(kRateBins, reading.probabilities));
}

const Registration registration([](py::module_& module) {
  module.attr("VERDICTS") = std::vector<std::string>(kVerdictTexts, kVerdictTexts + kVerdicts);
  py::class_<Tracker>(module, "Tracker")
      .def(py::init())
      .def("start", &start)
      .def("follow", &follow)
      .def("follow_near", &follow_near)
      .def("likeness", &likeness)
      .def_property_readonly("face", [](const Tracker& self) { return corners_of(self.face()); })
      .def_property_readonly("crop",
                             [](const Tracker& self) { return corners_of(self.crop().box); })
      .def_property_readonly("speed", [](const Tracker& self) {
        return std::hypot(self.motion().across, self.motion().down);
      });
  py::class_<WindowReader>(module, "WindowReader").def(py::init(&make_reader)).def("read", &read);
  py::class_<Describer>(module, "Describer").def(py::init()).def("push", &describe);
  py::class_<Sampler>(module, "Sampler")
      .def(py::init())
      .def("push", &push)
      .def("finish", &Sampler::finish)
      .def("take", &take);
});

}  // namespace pyphrm::bind_face
