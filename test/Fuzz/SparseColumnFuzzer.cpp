// Opens the input as a block of each run-length codec, and checks its fields against the decoder's.

#include "Fillz/Codec/SparseColumn.h"
#include "Fillz/Support/Error.h"

#include <algorithm>
#include <cstdlib>

using namespace fillz::codec;

static void checkFields(const SparseColumn &column, ByteView decoded) {
  uint8_t delimiter = column.delimiter();
  uint64_t index = 0, emptyCount = 0;
  for (size_t start = 0; start <= decoded.size(); ++index) {
    ByteView rest = decoded.subspan(start);
    ByteView field(rest.begin(), std::ranges::find(rest, delimiter));
    emptyCount += field.empty();
    if ((!field.empty() || index % 509 == 0) && !std::ranges::equal(column.field(index), field))
      std::abort();
    start += field.size() + 1;
  }
  if (index != column.fieldCount() || emptyCount != column.emptyCount())
    std::abort();
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  for (const char *name : {"rle1", "rle2"}) {
    const Codec &codec = getCodec(name);
    try {
      SparseColumn column(codec, Bytes(data, data + size));
      checkFields(column, decompressRaw(codec, column.block(), 1 << 15));
    } catch (const fillz::Error &error) {
      if (error.kind() != fillz::ErrorKind::Value)
        throw;
    }
  }
  return 0;
}
