#include <pybind11/stl.h>

#include <optional>

#include "bindings/planes.h"
#include "core/buffer.h"

namespace pyphrm::bind_area_resize {

void resize(const py::array& frames, const std::optional<Dense<double>>& boxes, Dense<float> out) {
  Plane plane = plane_of(frames, 1);
  const py::ssize_t count = frames.shape(0), stride = frames.strides(0);
  require_shape(out, {count, -1, -1, plane.channels});
  require(out.shape(1) >= 1 && out.shape(1) <= kLongestSide && out.shape(2) >= 1 &&
              out.shape(2) <= kLongestSide,
          "wrong size");
  if (boxes) require_shape(*boxes, {count, 4});
  const double* corners = boxes ? boxes->data() : nullptr;
  Grid grid{out.mutable_data(),
            static_cast<int>(out.shape(1)),
            static_cast<int>(out.shape(2)),
            {out.shape(2) * plane.channels, plane.channels, 1}};
  py::gil_scoped_release release;
  Buffer scratch;
  scratch.reserve(area_resize_scratch(plane));
  Box box{0, 0, static_cast<double>(plane.width), static_cast<double>(plane.height)};
  for (py::ssize_t t = 0; t < count; ++t) {
    if (corners) box = {corners[4 * t], corners[4 * t + 1], corners[4 * t + 2], corners[4 * t + 3]};
    require(is_usable(box), "wrong box");
    area_resize(plane, box, grid, scratch.data());
    plane.data = static_cast<const char*>(plane.data) + stride;
    grid.data += grid.height * grid.strides.row;
  }
}

const Registration registration([](py::module_& module) {
  module.def("area_resize", &resize, py::arg().noconvert(), py::arg(), py::arg().noconvert());
});

}  // namespace pyphrm::bind_area_resize
