// Deduplicates the input as OBJ text. A second pass must accept the result and change nothing.

#include "Fillz/Codec/DedupeObj.h"
#include "Fillz/Support/Error.h"

#include <cstdlib>

using namespace fillz::codec;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Bytes once;
  try {
    once = dedupeObj({data, size});
  } catch (const fillz::Error &) {
    return 0;
  }
  if (dedupeObj(once) != once)
    std::abort();
  return 0;
}
