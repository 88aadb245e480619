#include "kernels/shift_training.h"

#include <pybind11/stl.h>

#include <algorithm>
#include <optional>

#include "bindings/common.h"
#include "core/buffer.h"

namespace pyphrm::bind_shift_training {

using Floats = Dense<float>;

// `norm` holds the bias, the gain and the offset.
ShiftPass pass_of(const Floats& in, const Floats& weight, const Floats& norm, int stride,
                  Floats& shifted) {
  require_shape(weight, {-1, 9, -1, kFilterGroup});
  const int channels = weight.shape(2), filters = weight.shape(0) * kFilterGroup;
  require_shape(in, {-1, -1, -1, channels | 1, kBatch});
  require(in.size() > 0 && stride >= 1 && (channels == 3 || channels % kFilterGroup == 0),
          "wrong size");
  const int frames = in.shape(0), height = in.shape(1), width = in.shape(2);
  const ShiftLayer layer{height,
                         width,
                         channels,
                         (height - 1) / stride + 1,
                         (width - 1) / stride + 1,
                         filters,
                         stride,
                         weight.data(),
                         norm.data(),
                         norm.data() + filters,
                         norm.data() + 2 * filters};
  require_shape(norm, {3, filters});
  require_shape(shifted, {frames, layer.out_height, layer.out_width, filters | 1, kBatch});
  return {layer, frames, in.data(), shifted.mutable_data()};
}

void forward(const Floats& in, const Floats& weight, const Floats& norm, int stride, Floats shifted,
             Floats out) {
  const ShiftPass pass = pass_of(in, weight, norm, stride, shifted);
  require(out.size() == shifted.size(), "wrong shape");
  float* to = out.mutable_data();
  py::gil_scoped_release release;
  shift_forward(pass, to);
}

void backward(const Floats& in, const Floats& weight, const Floats& norm, int stride,
              Floats shifted, const Floats& d_out,
              std::optional<std::pair<Floats, Floats>> transposed_and_d_in, Floats d_weight,
              Floats d_lanes) {
  const ShiftPass pass = pass_of(in, weight, norm, stride, shifted);
  require(d_out.size() == shifted.size() && d_weight.size() == weight.size() &&
              d_lanes.size() == norm.size() * kBatch,
          "wrong shape");
  const int chunk = std::clamp(96 / (pass.layer.out_height * pass.layer.out_width), 1, 12);
  Buffer ring;
  ShiftGradients gradients{d_out.data(),
                           nullptr,
                           nullptr,
                           d_weight.mutable_data(),
                           d_lanes.mutable_data(),
                           ring.reserve((chunk + 2) * (shifted.size() / pass.frames)),
                           chunk};
  if (transposed_and_d_in) {
    auto& [transposed, d_in] = *transposed_and_d_in;
    require(
        transposed.size() == weight.size() && d_in.size() == in.size() && pass.layer.channels != 3,
        "wrong shape");
    gradients.transposed = transposed.data();
    gradients.in = d_in.mutable_data();
  }
  py::gil_scoped_release release;
  shift_backward(pass, gradients);
}

const Registration registration([](py::module_& module) {
  module.def("shift_forward", &forward);
  module.def("shift_backward", &backward);
});

}  // namespace pyphrm::bind_shift_training
