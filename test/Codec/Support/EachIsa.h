#ifndef FILLZ_TEST_CODEC_SUPPORT_EACHISA_H
#define FILLZ_TEST_CODEC_SUPPORT_EACHISA_H

#include "Isa.h"

#include <gtest/gtest.h>

namespace fillz::codec::samples {

/// Runs `check` with each instruction set that this CPU has.
template <typename Check>
void forEachIsa(Check check) {
  for (Isa isa : {Isa::Portable, Isa::Avx2, Isa::Vbmi2}) {
    SCOPED_TRACE("instruction set " + std::to_string(static_cast<int>(isa)));
    limitIsa(isa);
    check();
  }
}

} // namespace fillz::codec::samples

#endif // FILLZ_TEST_CODEC_SUPPORT_EACHISA_H
