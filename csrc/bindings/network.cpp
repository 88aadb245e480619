#include "core/network.h"

#include <pybind11/stl.h>

#include <tuple>

#include "bindings/arrays.h"
#include "face/network_pulse.h"

namespace pyphrm::bind_network {

using Weights = Dense<float>;
using Floats = View<float, py::array::c_style>;
using BlockWeights = std::tuple<Weights, Weights, Weights, Weights, int>;
using MemberWeights = std::tuple<std::vector<BlockWeights>, Weights, float>;

struct PackedEnsemble {
  PackedEnsemble() = default;
  PackedEnsemble(PackedEnsemble&&) = default;

  Ensemble members;
};

template <class Block>
ShiftBlock pack_block(py::ssize_t height, py::ssize_t width, py::ssize_t channels,
                      const Block& block) {
  const auto& [weight, bias, gain, offset, stride] = block;
  require_shape(weight, {3, 3, channels, -1});
  const py::ssize_t filters = weight.shape(3);
  for (const auto* each : {&bias, &gain, &offset}) require_shape(*each, {filters});
  require(ShiftBlock::takes(height, width, channels, filters, stride), "wrong size");
  return ShiftBlock(height, width, channels, filters, stride, weight.data(), bias.data(),
                    gain.data(), offset.data());
}

void run_block(const Floats& x, const std::tuple<Floats, Floats, Floats, Floats, int>& weights,
               Result out) {
  require_shape(x, {-1, -1, -1, -1});
  const ShiftBlock block = pack_block(x.shape(1), x.shape(2), x.shape(3), weights);
  const ShiftLayer& layer = block.layer();
  require_shape(out, {x.shape(0), layer.out_height, layer.out_width, layer.filters});
  if (x.shape(0) == 0) return;
  float* to = out.mutable_data();
  py::gil_scoped_release release;
  ShiftBlock::Workspace workspace(block);
  block.run(x.data(), x.shape(0), to, workspace);
}

PackedEnsemble pack(const std::vector<MemberWeights>& members) {
  require(!members.empty(), "no members");
  PackedEnsemble packed;
  for (const auto& [blocks, weight, bias] : members) {
    require(!blocks.empty() && blocks.size() == std::get<0>(members[0]).size(), "unequal depths");
    Member& member = packed.members.emplace_back();
    int side = kCropSide, channels = 3;
    for (const BlockWeights& block : blocks) {
      const ShiftLayer& layer = member.add(pack_block(side, side, channels, block));
      side = layer.out_width;
      channels = layer.filters;
    }
    require_shape(weight, {channels});
    member.out_weight.assign(weight.data(), weight.data() + channels);
    member.out_bias = bias;
  }
  return packed;
}

py::object push(NetworkStream& stream, const Dense<float>& frames, bool last) {
  require_shape(frames, {-1, kCropSide, kCropSide, 3});
  Dense<float> waves({frames.shape(0) + stream.lag(), py::ssize_t{stream.members()}});
  float* to = waves.mutable_data();
  py::ssize_t count;
  {
    py::gil_scoped_release release;
    count = stream.push(frames.data(), frames.shape(0), last, to);
  }
  return waves[py::slice(0, count, 1)];
}

Dense<float> difference(Differencer& self, const Dense<float>& crops, const Dense<bool>& usable) {
  require_shape(crops, {-1, kCropSide, kCropSide, 3});
  require_shape(usable, {crops.shape(0)});
  Dense<float> out(std::vector<py::ssize_t>(crops.shape(), crops.shape() + 4));
  float* to = out.mutable_data();
  {
    py::gil_scoped_release release;
    for (py::ssize_t t = 0; t < crops.shape(0); ++t) {
      self.push(crops.data() + t * kCropValues, usable.data()[t], to + t * kCropValues);
    }
  }
  return out;
}

const Registration registration([](py::module_& module) {
  module.def("temporal_shift_block", &run_block);
  module.def("block_takes", &ShiftBlock::takes);
  py::class_<PackedEnsemble>(module, "Ensemble").def(py::init(&pack));
  py::class_<NetworkStream>(module, "NetworkStream")
      .def(py::init([](const PackedEnsemble& packed) { return new NetworkStream(packed.members); }),
           py::keep_alive<1, 2>())
      .def_property_readonly("lag", &NetworkStream::lag)
      .def("push", &push);
  module.def(
      "network_pulse",
      [](const PackedEnsemble& packed, float gate) -> std::unique_ptr<PulseMethod> {
        return std::make_unique<NetworkPulse>(packed.members, gate);
      },
      py::keep_alive<0, 1>());
  py::class_<Differencer>(module, "Differencer").def(py::init()).def("push", &difference);
});

}  // namespace pyphrm::bind_network
