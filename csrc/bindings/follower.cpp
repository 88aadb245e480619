#include "bindings/follower.h"

#include <pybind11/stl.h>

#include "bindings/detector.h"
#include "face/face_follower.h"

namespace pyphrm::bind_follower {

class HeldWholeFrame : public HeldFollower {
 public:
  Follower& ready_for(const HeldImage&) override { return follower_; }
  const Follower& follower() const override { return follower_; }

 private:
  WholeFrame follower_;
};

class HeldBoxFollower : public HeldFollower {
 public:
  // `check` gets the first frame, and raises if the box does not suit it.
  HeldBoxFollower(const Corners& box, py::object check) : check_(std::move(check)) {
    follower_.aim(box_of(box));
  }

  Follower& ready_for(const HeldImage& frame) override {
    if (check_) check_(frame);
    check_ = {};
    return follower_;
  }
  const Follower& follower() const override { return follower_; }
  void aim(const Corners& box) { follower_.aim(box_of(box)); }

 private:
  BoxFollower follower_;
  py::object check_;
};

class HeldFaceFollower : public HeldFollower {
 public:
  explicit HeldFaceFollower(py::object detector)
      : detector_(std::move(detector)), follower_(detector_) {}

  Follower& ready_for(const HeldImage& frame) override {
    detector_.owner = frame.owner;
    return follower_;
  }
  const Follower& follower() const override { return follower_; }

 private:
  PythonDetector detector_;
  FaceFollower follower_;
};

py::tuple follow(HeldFollower& held, const HeldImage& frame, double time_s) {
  Follower& follower = held.ready_for(frame);
  Sighting sighting;
  {
    py::gil_scoped_release release;
    sighting = follower.follow(frame.image, time_s);
  }
  return fields_of(sighting, frame.owner);
}

py::list crowd(const HeldFollower& held) {
  py::list boxes;
  for (const Box& box : held.follower().crowd()) boxes.append(corners_of(box));
  return boxes;
}

std::optional<std::tuple<double, double, double, double>> box_in_frame(const HeldSighting& held) {
  if (!held.sighting.seen) return std::nullopt;
  const Box box = held.sighting.unturned(held.sighting.face);
  return std::tuple(box.x, box.y, box.width, box.height);
}

HeldSighting absence(const HeldImage& frame, int person) {
  return {{frame.image, 0, false, {}, {}, {}, person}, frame.owner};
}

const Registration registration([](py::module_& module) {
  py::class_<HeldSighting>(module, "Sighting")
      .def_static("absence", &absence)
      .def_property_readonly("quarter_turns",
                             [](const HeldSighting& held) { return held.sighting.quarter_turns; })
      .def_property_readonly("box", &box_in_frame);
  py::class_<HeldFollower>(module, "Follower").def("follow", &follow).def("crowd", &crowd);
  py::class_<HeldWholeFrame, HeldFollower>(module, "WholeFrame").def(py::init());
  py::class_<HeldBoxFollower, HeldFollower>(module, "BoxFollower")
      .def(py::init<const Corners&, py::object>())
      .def("aim", &HeldBoxFollower::aim);
  py::class_<HeldFaceFollower, HeldFollower>(module, "FaceFollower").def(py::init<py::object>());
});

}  // namespace pyphrm::bind_follower
