// The run-time choice of instruction set.
#pragma once

namespace pyphrm {

// Instruction sets are numbered from the plainest up. This CPU runs the first `isa_count()`.
int isa_count();
const char* isa_name(int index);

// The one in use: the best there is, until `use_isa` says otherwise.
int active_isa();
bool use_isa(const char* name);

// GCC can leave a kernel with the upper halves of the vector registers in use. Each of SSE's
// instructions would then wait for the last one that wrote its register.
namespace v3 {
void leave();
}
static inline void leave_isa([[maybe_unused]] int index) {
#if defined(__x86_64__)
  if (index > 0) v3::leave();
#endif
}

}  // namespace pyphrm

// Declares a kernel in every instruction set's namespace, and `pyphrm::name(...)`, which calls the
// active one through a table. The files in kernels/ see only their own declaration, so that no
// code shared between instruction sets is ever compiled with their flags.
#define PYPHRM_DECLARE_IN(isa, name, ...) \
  namespace isa {                         \
  void name(__VA_ARGS__);                 \
  }

#define PYPHRM_DISPATCH(name, ...)                                          \
  template <class... Arguments>                                             \
  void name(Arguments&&... arguments) {                                     \
    static constexpr decltype(&PYPHRM_PLAINEST::name) table[]{__VA_ARGS__}; \
    const int isa = active_isa();                                           \
    table[isa](arguments...);                                               \
    leave_isa(isa);                                                         \
  }

#if defined(PYPHRM_ISA)
#define PYPHRM_KERNEL(name, ...) PYPHRM_DECLARE_IN(PYPHRM_ISA, name, __VA_ARGS__)
#elif defined(__x86_64__)
#define PYPHRM_PLAINEST baseline
#define PYPHRM_KERNEL(name, ...)                 \
  PYPHRM_DECLARE_IN(baseline, name, __VA_ARGS__) \
  PYPHRM_DECLARE_IN(v3, name, __VA_ARGS__)       \
  PYPHRM_DECLARE_IN(v4, name, __VA_ARGS__)       \
  PYPHRM_DISPATCH(name, baseline::name, v3::name, v4::name)
#else
#if defined(__wasm__)
#define PYPHRM_PLAINEST wasm
#else
#define PYPHRM_PLAINEST neon
#endif
#define PYPHRM_KERNEL(name, ...)                        \
  PYPHRM_DECLARE_IN(PYPHRM_PLAINEST, name, __VA_ARGS__) \
  PYPHRM_DISPATCH(name, PYPHRM_PLAINEST::name)
#endif
