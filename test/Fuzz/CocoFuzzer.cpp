// Reads a height, a width and COCO's string. What is accepted must survive being written.

#include "Fillz/IO/Coco.h"
#include "Fillz/Support/Error.h"

#include <cstdlib>

using namespace fillz;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 2)
    return 0;
  int64_t height = data[0], width = data[1];
  Tensor mask;
  try {
    mask = io::fromCoco({std::string(data + 2, data + size)}, height, width).first;
  } catch (const Error &) {
    return 0;
  }
  Tensor copy = io::fromCoco({io::toCoco(mask).front()}, height, width).first;
  for (int64_t column = 0; column < width; ++column)
    for (int64_t row = column % 7; row < height; row += 7)
      if (std::vector<int64_t> at{0, row, column}; mask.at(at).bytes != copy.at(at).bytes)
        std::abort();
  return 0;
}
