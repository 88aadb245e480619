#include "core/dispatch.h"

#include <atomic>
#include <cstring>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace pyphrm {
namespace {

#if defined(__x86_64__)
constexpr const char* kNames[] = {"baseline", "v3", "v4"};

bool has(unsigned features, unsigned wanted) { return (features & wanted) == wanted; }

// Asks the CPU itself: __builtin_cpu_supports needs a run time that not every linker brings.
int count_supported() {
  unsigned basic = 0, extended = 0, vendors = 0, a, b, c, d;
  __get_cpuid(1, &a, &b, &basic, &d);
  __get_cpuid_count(7, 0, &a, &extended, &c, &d);
  __get_cpuid(0x80000001, &a, &b, &vendors, &d);
  if (!has(basic, bit_OSXSAVE | bit_AVX | bit_FMA | bit_F16C | bit_MOVBE) ||
      !has(extended, bit_AVX2 | bit_BMI | bit_BMI2) || !has(vendors, bit_LZCNT)) {
    return 1;
  }
  unsigned saved;  // the registers that the operating system keeps for each thread
  asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!has(saved, 0x06)) return 1;
#if defined(PYPHRM_EMULATE_V4)
  return 3;
#else
  const unsigned avx512 = bit_AVX512F | bit_AVX512BW | bit_AVX512CD | bit_AVX512DQ | bit_AVX512VL;
  return has(saved, 0xe0) && has(extended, avx512) ? 3 : 2;
#endif
}
#else
#if defined(__wasm__)
constexpr const char* kNames[] = {"wasm"};
#else
constexpr const char* kNames[] = {"neon"};
#endif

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
