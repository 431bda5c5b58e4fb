#include "Isa.h"

#include <algorithm>
#include <atomic>

namespace fillz::codec {
namespace {

std::atomic<Isa> isaLimit = Isa::Vbmi2;

Isa detectIsa() {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
    return Isa::Portable;
  if (!__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vl"))
    return Isa::Avx2;
  if (!__builtin_cpu_supports("avx512vbmi") || !__builtin_cpu_supports("avx512vbmi2"))
    return Isa::Avx512;
  return Isa::Vbmi2;
#else
  return Isa::Portable;
#endif
}

} // namespace

Isa activeIsa() {
  static const Isa detected = detectIsa();
  return std::min(detected, isaLimit.load());
}

void limitIsa(Isa widest) { isaLimit = widest; }

} // namespace fillz::codec
