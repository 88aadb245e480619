#include "core/network.h"

#include <pybind11/stl.h>

#include <tuple>

#include "bindings/arrays.h"
#include "face/network_pulse.h"

namespace pyphrm::bind_network {

using Weights = Dense<float>;
using Floats = View<float, py::array::c_style>;
using BlockWeights = std::tuple<Weights, Weights, Weights, Weights, int>;
using ReachWeights = std::optional<std::pair<Weights, Weights>>;
using MemberWeights = std::tuple<std::vector<BlockWeights>, Weights, float, ReachWeights>;

struct HeldModel : Model {
  HeldModel() = default;
  HeldModel(HeldModel&&) = default;
};

std::vector<float> values_of(const Weights& array) {
  return {array.data(), array.data() + array.size()};
}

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

HeldModel pack(const std::vector<MemberWeights>& members, float gate, const Weights& read_out) {
  require(!members.empty(), "no members");
  require(!read_out.size() || ReadOut::fits(read_out.size()), "wrong read-out");
  HeldModel packed;
  packed.standard = {kNetworkFloor, gate, values_of(read_out)};
  for (const auto& [blocks, weight, bias, reach] : members) {
    require(!blocks.empty() && blocks.size() == std::get<0>(members[0]).size(), "unequal depths");
    require(!reach == !std::get<3>(members[0]), "not all have a reach");
    Member& member = packed.ensemble.emplace_back();
    int side = kCropSide, channels = 3;
    for (const BlockWeights& block : blocks) {
      const ShiftLayer& layer = member.add(pack_block(side, side, channels, block), !!reach);
      side = layer.out_width;
      channels = layer.filters;
    }
    require_shape(weight, {reach ? kTraces : 1, channels});
    member.out_weight = values_of(weight);
    member.out_bias = bias;
    if (!reach) continue;
    require_shape(reach->first, {kTraces, 3, kCropCells});
    require_shape(reach->second, {-1, Reach::kMemberWeights});
    require(reach->second.size() > 0, "no members");
    member.reach = {values_of(reach->first), values_of(reach->second)};
  }
  return packed;
}

Dense<float> run(NetworkStream& stream, const Dense<float>& frames) {
  require_shape(frames, {-1, kCropSide, kCropSide, 3});
  Dense<float> waves({py::ssize_t{stream.members()}, frames.shape(0)});
  float* to = waves.mutable_data();
  {
    py::gil_scoped_release release;
    stream.run(frames.data(), frames.shape(0), to);
  }
  return waves;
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
  py::class_<HeldModel>(module, "Model").def(py::init(&pack));
  module.def("pulse_network", [](const HeldModel& model, const Dense<float>& frames) {
    NetworkStream stream(model.ensemble);
    return run(stream, frames);
  });
  module.def(
      "network_pulse",
      [](const HeldModel& model, float floor) -> std::unique_ptr<PulseMethod> {
        const Standard standard{floor, model.standard.gate, model.standard.read_out};
        return std::make_unique<NetworkPulse>(model.ensemble, standard);
      },
      py::arg(), py::arg("floor") = kNetworkFloor, py::keep_alive<0, 1>());
  py::class_<Differencer>(module, "Differencer").def(py::init()).def("push", &difference);
});

}  // namespace pyphrm::bind_network
