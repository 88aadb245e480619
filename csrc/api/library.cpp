#include "api/common.h"
#include "core/dispatch.h"

const char* pyphrm_version() { return PYPHRM_VERSION; }

const char* pyphrm_status_text(pyphrm_status status) {
  switch (status) {
    case PYPHRM_OK:
      return "success";
    case PYPHRM_INVALID_ARGUMENT:
      return "an argument is null or outside the limits that pyphrm.h states";
    case PYPHRM_OUT_OF_MEMORY:
      return "out of memory";
    case PYPHRM_BAD_MODEL:
      return "the weights are damaged or from a newer version; run `pyphrm export face-weights`";
    default:
      return "unknown status";
  }
}

const char* pyphrm_isa() { return pyphrm::isa_name(pyphrm::active_isa()); }

pyphrm_status pyphrm_use_isa(const char* name) {
  return name && pyphrm::use_isa(name) ? PYPHRM_OK : PYPHRM_INVALID_ARGUMENT;
}
