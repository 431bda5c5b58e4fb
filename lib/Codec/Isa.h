#ifndef FILLZ_LIB_CODEC_ISA_H
#define FILLZ_LIB_CODEC_ISA_H

#include <cstdint>

#ifdef __x86_64__
#define FILLZ_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define FILLZ_TARGET_AVX512                                                                        \
  __attribute__((target("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512vl")))
#define FILLZ_TARGET_VBMI2                                                                         \
  __attribute__((                                                                                  \
      target("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512vl,avx512cd,avx512vbmi,avx512vbmi2")))
#endif

namespace fillz::codec {

/// Each includes those before it. All give the same bytes.
enum class Isa : uint8_t { Portable, Avx2, Avx512, Vbmi2 };

/// The widest instruction set that this CPU has and `limitIsa` allows.
Isa activeIsa();

/// Lets tests and benchmarks reach the narrower code paths.
void limitIsa(Isa widest);

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_ISA_H
