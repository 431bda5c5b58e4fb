// Reads the input as a `.fz` file, with its checksums repaired so that mutations get past them.

#include "Container/Slabs.h"
#include "Support/Samples.h"

#include <cstdlib>

using namespace fillz::codec;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Bytes file(data, data + size);
  samples::reseal(file);
  DecodeOptions options = {.limit = 1 << 18, .threads = 1};
  auto succeeds = [](const std::function<void()> &read) {
    return samples::errorOf(read) == "no error";
  };
  bool isStream = succeeds([&] { decompress(file, options); });
  bool isTensor = succeeds([&] {
    TensorReader reader(file, options);
    for (size_t buffer = 0; buffer < reader.bufferCount(); ++buffer) {
      Bytes bytes(reader.bufferSize(buffer));
      reader.readBuffer(buffer, bytes);
    }
  });
  // The streaming reader and those for memory, which take no slabs, must agree on what is valid.
  if (succeeds([&] { verify(memorySource(file), options); }) != (isStream || isTensor) &&
      !SlabIndex::isIn(file))
    std::abort();
  return 0;
}
