// Reads a rank and a format string. What is accepted must survive being spelt in both ways.

#include "Fillz/Runtime/Format.h"
#include "Fillz/Support/Error.h"

#include <cstdlib>
#include <vector>

using namespace fillz;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 1)
    return -1;
  std::vector<int64_t> shape(data[0] % (maxRank + 2), 300);
  Format format;
  try {
    format = Format::parse(std::string(data + 1, data + size), shape);
  } catch (const Error &) {
    return 0;
  }
  size_t valueBytes = 0;
  if (Format::parse(format.str(), shape) != format ||
      Format::fromLayout(format.layout(4), valueBytes) != format || valueBytes != 4)
    std::abort();
  return 0;
}
