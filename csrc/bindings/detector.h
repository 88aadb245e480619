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
    require(!searches.empty(), "too few searches");
    return searches;
  }

  std::vector<Detection> find(const Image& image, int long_side_px) override {
    py::gil_scoped_acquire acquire;
    return faces_of(detector_.attr("find")(HeldImage{image, owner}, long_side_px));
  }

  std::vector<Detection> find_near(const Image& image, const TurnedBox& face) override {
    py::gil_scoped_acquire acquire;
    return faces_of(
        detector_.attr("find_near")(HeldImage{image, owner}, corners_of(face.box), face.roll));
  }

  py::object owner;  // of the latest frame

 private:
  static std::vector<Detection> faces_of(const py::object& found) {
    std::vector<Detection> faces;
    for (const py::handle face : found) {
      const auto [box, score, roll] = face.cast<std::tuple<Corners, float, double>>();
      faces.push_back({box_of(box), score, roll});
    }
    return faces;
  }

  py::object detector_;
};

}  // namespace pyphrm
