#include <vector>

#include "bindings/common.h"
#include "core/dispatch.h"

namespace pyphrm {
namespace {

std::vector<void (*)(py::module_&)>& registered() {
  static std::vector<void (*)(py::module_&)> binders;
  return binders;
}

}  // namespace

Registration::Registration(void (*bind)(py::module_&)) { registered().push_back(bind); }

PYBIND11_MODULE(_core, module) {
  module.def("isa", [] { return isa_name(active_isa()); });
  module.def("use_isa", &use_isa);
  module.def("available_isas", [] {
    py::list names;
    for (int i = 0; i < isa_count(); ++i) names.append(isa_name(i));
    return names;
  });
  for (const auto bind : registered()) bind(module);
}

}  // namespace pyphrm
