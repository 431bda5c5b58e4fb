// Decodes the input as a bare block of the codec FILLZ_FUZZED_CODEC, then round-trips it as data.

#include "Fillz/Codec/Codec.h"
#include "Fillz/Support/Error.h"

#include <algorithm>
#include <cstdlib>

using namespace fillz::codec;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const Codec &codec = getCodec(FILLZ_FUZZED_CODEC);
  constexpr size_t limit = 1 << 18;
  ByteView input(data, size);
  try {
    if (decompressRaw(codec, input, limit).size() > limit)
      std::abort();
  } catch (const fillz::Error &error) {
    if (error.kind() != fillz::ErrorKind::Value)
      throw;
  }
  int level = size == 0 ? 0 : input.back() % (codec.maxLevel + 1);
  Bytes block = compressRaw(codec, input, {.level = level, .threads = 1});
  if (!std::ranges::equal(decompressRaw(codec, block, size), input))
    std::abort();
  return 0;
}
