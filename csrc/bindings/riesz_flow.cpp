#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "bindings/arrays.h"
#include "bindings/image.h"
#include "core/riesz.h"

namespace pyphrm::bind_riesz_flow {

RieszFlow make(int height, int width) {
  for (const int side : {height, width})
    require(side >= RieszFlow::kSmallestSide && side <= RieszFlow::kLongestSide, "wrong size");
  return RieszFlow(height, width);
}

void require_size(const RieszFlow& flow, const Plane& plane) {
  require(plane.height == flow.height() && plane.width == flow.width(), "wrong size");
}

// Where `out` is one shorter than `frames`, the first frame only starts the stream.
void run(RieszFlow& flow, const py::array& frames, const std::optional<Boxes>& regions,
         Result out) {
  Plane plane = plane_of(frames, 1);
  require_size(flow, plane);
  std::vector<Box> boxes;
  if (regions) {
    require_shape(*regions, {-1, 4});
    require_shape(out, {-1, regions->shape(0), 2});
    for (const double* r = regions->data(); r < regions->data() + regions->size(); r += 4)
      boxes.push_back(box_of({r[0], r[1], r[2], r[3]}));
  } else {
    require_shape(out, {-1, flow.rows(), flow.columns(), 2});
  }
  const py::ssize_t count = frames.shape(0), first = count - out.shape(0), step = frames.strides(0);
  require(first == 0 || first == 1, "wrong shape");
  const char* data = static_cast<const char*>(frames.data());
  float* to = out.mutable_data();
  py::gil_scoped_release release;
  for (py::ssize_t t = 0; t < count; ++t) {
    plane.data = data + t * step;
    flow.push(plane);
    if (t < first) continue;
    if (!regions) {
      flow.field(to);
      to += 2 * flow.rows() * flow.columns();
    }
    for (const Box& box : boxes) {
      flow.mean(box, to);
      to += 2;
    }
  }
}

void push(RieszFlow& flow, const HeldImage& held) {
  Plane plane = held.image.planes[0];  // luma, or else the green of packed RGB
  require_size(flow, plane);
  const int size = plane.sample == Sample::kUint8 ? 1 : plane.sample == Sample::kUint16 ? 2 : 4;
  if (plane.channels == 3)
    plane.data = static_cast<const char*>(plane.data) + plane.strides.channel * size;
  py::gil_scoped_release release;
  flow.push(plane);
}

Dense<float> pool(RieszFlow& flow, const Corners& corners, int rows, int columns) {
  for (const int side : {rows, columns})
    require(side >= 1 && side <= RieszFlow::kLongestSide / kFlowCell, "wrong size");
  Dense<float> out({rows, columns, int{kMoments}});
  flow.pool(box_of(corners), rows, columns, out.mutable_data());
  return out;
}

// The moments of several frames' steps as those of one: shifts add up, while the texture that they
// are measured on stays. A tile that is not finite becomes zeros.
Dense<float> join_moments(const std::vector<Dense<float>>& steps) {
  require(!steps.empty(), "no steps");
  const py::ssize_t tiles = steps[0].size() / kMoments;
  for (const Dense<float>& step : steps) require_shape(step, {tiles, kMoments});
  Dense<float> out({tiles, py::ssize_t{kMoments}}, steps[0].data());
  float *const first = out.mutable_data(), *const end = first + out.size();
  for (std::size_t i = 1; i < steps.size(); ++i)
    std::transform(first, end, steps[i].data(), first, std::plus());
  for (float* tile = first; tile < end; tile += kMoments) {
    for (const Moment moment : {kXX, kXY, kYY, kTT}) tile[moment] /= steps.size();
    if (!std::all_of(tile, tile + kMoments, [](float value) { return std::isfinite(value); }))
      std::fill_n(tile, kMoments, 0);
  }
  return out;
}

const Registration registration([](py::module_& module) {
  module.def("join_moments", &join_moments);
  py::class_<RieszFlow>(module, "RieszFlow")
      .def(py::init(&make))
      .def("run", &run)
      .def("push", &push)
      .def("pool", &pool);
});

}  // namespace pyphrm::bind_riesz_flow
