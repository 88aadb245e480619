#include "face/crowd.h"

#include "bindings/detector.h"

namespace pyphrm::bind_crowd {

struct HeldCrowd {
  explicit HeldCrowd(py::object python) : detector(std::move(python)), crowd(detector) {}

  PythonDetector detector;
  Crowd crowd;
};

// The number and the sighting of each who is in view.
py::list follow(HeldCrowd& self, const HeldImage& frame, double time_s) {
  require(std::isfinite(time_s), "wrong time");
  self.detector.owner = frame.owner;
  {
    py::gil_scoped_release release;
    self.crowd.follow(frame.image, time_s);
  }
  py::list seen;
  for (const auto& person : self.crowd.people()) {
    if (person->sighting.seen)
      seen.append(py::make_tuple(person->number, fields_of(person->sighting, frame.owner)));
  }
  return seen;
}

std::vector<int> numbers(const HeldCrowd& self, bool only_confirmed) {
  std::vector<int> numbers;
  for (const auto& person : self.crowd.people()) {
    if (!only_confirmed || self.crowd.is_confirmed(*person)) numbers.push_back(person->number);
  }
  return numbers;
}

const Registration registration([](py::module_& module) {
  module.attr("MOST_PEOPLE") = Crowd::kMostPeople;
  py::class_<HeldCrowd>(module, "Crowd")
      .def(py::init<py::object>())
      .def("follow", &follow)
      .def("numbers", &numbers)
      .def("is_overfull", [](const HeldCrowd& self) { return self.crowd.is_overfull(); });
});

}  // namespace pyphrm::bind_crowd
