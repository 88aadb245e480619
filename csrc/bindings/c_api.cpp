// The addresses of the C functions that pyphrm/_numba calls from compiled code.
#include <memory>

#include "bindings/common.h"
#include "include/pyphrm.h"

namespace pyphrm::bind_c_api {

// Making a plan costs far more than using it, so each thread keeps its latest. Null if refused.
template <class Plan, pyphrm_status (*kCreate)(int, double, Plan**), void (*kDestroy)(Plan*)>
Plan* kept(int samples, double fs) {
  thread_local std::unique_ptr<Plan, void (*)(Plan*)> plan(nullptr, kDestroy);
  thread_local std::pair<int, double> key;
  if (!plan || key != std::pair(samples, fs)) {
    Plan* made;
    kCreate(samples, fs, &made);
    plan.reset(made);
    key = {samples, fs};
  }
  return plan.get();
}

py::dict addresses() {
  constexpr auto pyphrm_kept_head = kept<pyphrm_head, pyphrm_head_create, pyphrm_head_destroy>;
  constexpr auto pyphrm_kept_scalogram =
      kept<pyphrm_scalogram, pyphrm_scalogram_create, pyphrm_scalogram_destroy>;
  py::dict found;
#define PYPHRM_ADD(name) found["pyphrm_" #name] = reinterpret_cast<std::uintptr_t>(pyphrm_##name)
  PYPHRM_ADD(area_resize_scratch), PYPHRM_ADD(area_resize), PYPHRM_ADD(frame_difference);
  PYPHRM_ADD(flow_create), PYPHRM_ADD(flow_destroy), PYPHRM_ADD(riesz_flow);
  PYPHRM_ADD(desa), PYPHRM_ADD(desa_double), PYPHRM_ADD(kept_head), PYPHRM_ADD(fft_head);
  PYPHRM_ADD(kept_scalogram), PYPHRM_ADD(scalogram_scales), PYPHRM_ADD(morse_scalogram);
  PYPHRM_ADD(input_create), PYPHRM_ADD(input_destroy), PYPHRM_ADD(network_input);
  PYPHRM_ADD(block_create), PYPHRM_ADD(block_destroy), PYPHRM_ADD(temporal_shift_block);
  PYPHRM_ADD(model_create), PYPHRM_ADD(model_destroy), PYPHRM_ADD(network_create);
  PYPHRM_ADD(network_destroy), PYPHRM_ADD(pulse_network);
  return found;
}

const Registration registration([](py::module_& module) { module.def("c_addresses", &addresses); });

}  // namespace pyphrm::bind_c_api
