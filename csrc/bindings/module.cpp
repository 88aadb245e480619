#include <cstdlib>
#include <string>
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
  if (const char* forced = std::getenv("PYPHRM_ISA"); forced && *forced && !use_isa(forced)) {
    std::string message = std::string("PYPHRM_ISA is '") + forced + "'; unset it, or choose from";
    for (int i = 0; i < isa_count(); ++i) message += std::string(i ? ", " : " ") + isa_name(i);
    throw py::import_error(message + ".");
  }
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
