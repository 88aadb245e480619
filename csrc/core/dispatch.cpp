#include "core/dispatch.h"

#include <atomic>
#include <cstring>

namespace pyphrm {
namespace {

#if defined(__x86_64__)
constexpr const char* kNames[] = {"baseline", "v3", "v4"};

int count_supported() {
  __builtin_cpu_init();
  if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
        __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2"))) {
    return 1;
  }
#if defined(PYPHRM_EMULATE_V4)
  return 3;
#else
  const bool v4 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                  __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                  __builtin_cpu_supports("avx512vl");
  return v4 ? 3 : 2;
#endif
}
#else
constexpr const char* kNames[] = {"neon"};

int count_supported() { return 1; }
#endif

const int supported = count_supported();
std::atomic<int> active{supported - 1};

}  // namespace

int isa_count() { return supported; }

const char* isa_name(int index) { return kNames[index]; }

int active_isa() { return active.load(std::memory_order_relaxed); }

bool use_isa(const char* name) {
  for (int i = 0; i < supported; ++i) {
    if (std::strcmp(name, kNames[i]) == 0) {
      active.store(i, std::memory_order_relaxed);
      return true;
    }
  }
  return false;
}

}  // namespace pyphrm
