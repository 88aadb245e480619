#include "face/engine.h"

#include "bindings/follower.h"
#include "face/recording.h"

namespace pyphrm::bind_engine {

py::object box_or_none(const std::optional<Box>& box) {
  if (box) return corners_of(*box);
  return py::none();
}

// What `window_of` in pyphrm/face/result.py takes.
py::tuple fields_of(const Window& window) {
  const Reading& reading = window.reading;
  return py::make_tuple(window.start_s, static_cast<int>(reading.verdict), reading.bpm,
                        reading.confidence, reading.probability, box_or_none(window.box));
}

Dense<float> array_of(const WindowWave& wave) { return Dense<float>(kWindowSamples, wave.data()); }

struct HeldEngine {
  HeldEngine(PulseMethod& pulse, bool live) : engine(pulse, live ? nullptr : &history) {}

  History history;
  Engine engine;
};

bool push(HeldEngine& self, HeldFollower& held, const HeldImage& frame, double time_s) {
  require(std::isfinite(time_s), "wrong time");
  Follower& follower = held.ready_for(frame);
  py::gil_scoped_release release;
  return self.engine.push(follower, frame.image, time_s);
}

bool push_sighting(HeldEngine& self, const HeldSighting& held, double time_s) {
  require(std::isfinite(time_s), "wrong time");
  py::gil_scoped_release release;
  return self.engine.push(held.sighting, time_s);
}

bool finish(HeldEngine& self) {
  py::gil_scoped_release release;
  return self.engine.finish();
}

// Of a finished recording; None if it had no window.
py::object judge(const HeldEngine& self) {
  using namespace py::literals;
  std::deque<Window> windows = self.history.windows();
  if (windows.empty()) return py::none();
  const Judgement judgement = judge_recording(windows);
  py::list fields;
  Dense<float> probabilities({static_cast<py::ssize_t>(windows.size()), py::ssize_t{kRateBins}});
  for (const Window& window : windows) {
    std::copy_n(window.reading.probabilities, kRateBins, probabilities.mutable_data(fields.size()));
    fields.append(fields_of(window));
  }
  const std::vector<float> wave = self.history.wave_of(judgement.person);
  const History::Highlight& best = self.history.highlight();
  return py::dict("summary"_a = py::make_tuple(0.0, static_cast<int>(judgement.verdict),
                                               judgement.bpm, judgement.confidence,
                                               judgement.probability, box_or_none(judgement.box)),
                  "windows"_a = fields, "wave"_a = Dense<float>(wave.size(), wave.data()),
                  "trace"_a = py::make_tuple(probabilities, static_cast<int>(best.window.start_s),
                                             array_of(best.wave),
                                             Dense<float>({kCropSide, kCropSide, 3}, best.crop)));
}

const Registration registration([](py::module_& module) {
  py::class_<HeldEngine>(module, "Engine")
      .def(py::init<PulseMethod&, bool>(), py::arg(), py::arg("live"), py::keep_alive<1, 2>())
      .def("push", &push)
      .def("push_sighting", &push_sighting)
      .def("finish", &finish)
      .def("judge", &judge)
      .def("reset", [](HeldEngine& self) { self.engine.reset(); })
      .def("window", [](const HeldEngine& self) { return fields_of(self.engine.window()); })
      .def("wave", [](const HeldEngine& self) { return array_of(self.engine.wave()); });
});

}  // namespace pyphrm::bind_engine
