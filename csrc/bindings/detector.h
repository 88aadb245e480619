#pragma once

#include <pybind11/stl.h>

#include "bindings/follower.h"
#include "face/detector.h"

namespace pyphrm {

// Asks an object like `Detector` in pyphrm/sensing/detection.py.
class PythonDetector : public Detector {
 public:
  explicit PythonDetector(py::object detector) : detector_(std::move(detector)) {}

  std::vector<Search> searches() const override {
    py::gil_scoped_acquire acquire;
    std::vector<Search> searches;
    for (const py::handle search : detector_.attr("searches")) {
      const auto [turns, long_side_px] = search.cast<std::pair<int, int>>();
      searches.push_back({turns & 3, long_side_px});
    }
    require(searches.size() >= 2, "too few searches");
    return searches;
  }

  std::vector<Box> find(const Image& image, int long_side_px) override {
    py::gil_scoped_acquire acquire;
    return boxes_of(detector_.attr("find")(HeldImage{image, owner}, long_side_px));
  }

  std::vector<Box> find_near(const Image& image, const Box& face) override {
    py::gil_scoped_acquire acquire;
    return boxes_of(detector_.attr("find_near")(HeldImage{image, owner}, corners_of(face)));
  }

  py::object owner;  // of the latest frame

 private:
  static std::vector<Box> boxes_of(const py::object& found) {
    std::vector<Box> boxes;
    for (const py::handle box : found) boxes.push_back(box_of(box.cast<Corners>()));
    return boxes;
  }

  py::object detector_;
};

}  // namespace pyphrm
