#include "core/dispatch.h"

namespace pyphrm::PYPHRM_ISA {

void leave() {
#if defined(__AVX__)
  __builtin_ia32_vzeroupper();
#endif
}

}  // namespace pyphrm::PYPHRM_ISA
