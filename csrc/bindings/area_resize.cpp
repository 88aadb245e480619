#include <pybind11/stl.h>

#include <optional>

#include "bindings/arrays.h"
#include "bindings/planes.h"
#include "core/buffer.h"

namespace pyphrm::bind_area_resize {

// `boxes` holds one for each frame, or one for all.
void resize(const py::array& frames, const std::optional<Boxes>& boxes, Result out) {
  Plane plane = plane_of(frames, 1);
  const py::ssize_t count = frames.shape(0), stride = frames.strides(0);
  require_shape(out, {count, -1, -1, plane.channels});
  require(out.shape(1) >= 1 && out.shape(1) <= kLongestSide && out.shape(2) >= 1 &&
              out.shape(2) <= kLongestSide,
          "wrong size");
  require(!boxes || boxes->size() == 4 || boxes->size() == 4 * count, "wrong boxes");
  const py::ssize_t given = boxes ? boxes->size() / 4 : 0;
  const double* corners = boxes ? boxes->data() : nullptr;
  Grid grid{out.mutable_data(),
            static_cast<int>(out.shape(1)),
            static_cast<int>(out.shape(2)),
            {out.shape(2) * plane.channels, plane.channels, 1}};
  const char* first = static_cast<const char*>(plane.data);
  py::gil_scoped_release release;
  Buffer scratch;
  scratch.reserve(area_resize_scratch(plane));
  Box box{0, 0, static_cast<double>(plane.width), static_cast<double>(plane.height)};
  for (py::ssize_t t = 0; t < count; ++t) {
    if (t < given)
      box = {corners[4 * t], corners[4 * t + 1], corners[4 * t + 2], corners[4 * t + 3]};
    require(is_usable(box), "wrong box");
    plane.data = first + t * stride;
    area_resize(plane, box, grid, scratch.data());
    grid.data += grid.height * grid.strides.row;
  }
}

const Registration registration([](py::module_& module) { module.def("area_resize", &resize); });

}  // namespace pyphrm::bind_area_resize
