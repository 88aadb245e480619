#include "kernels/limits.h"

#include "bindings/common.h"

namespace pyphrm::bind_limits {

float spend(double flops) {
  require(flops >= 0 && flops < 1e13, "wrong amount");
  float result = 0.5f;
  spend_flops(flops, &result);
  return result;
}

float read(const Dense<float>& data) {
  float result;
  read_floats(data.data(), static_cast<std::size_t>(data.size()), &result);
  return result;
}

const Registration registration([](py::module_& module) {
  module.def("spend_flops", &spend);
  module.def("read_floats", &read, py::arg().noconvert());
});

}  // namespace pyphrm::bind_limits
