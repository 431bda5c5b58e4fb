// Reads an element type and a statement of index notation, and writes the statement's program. An
// input's first letter gives its rank: `a` to `h` are scalars, other small letters vectors, and
// capitals matrices.

#include "Fillz/Frontend/Notation.h"
#include "Fillz/Support/Error.h"

using namespace fillz;

static Tensor zerosFor(const std::string &name, ElementType type) {
  std::vector<int64_t> shape(name[0] < 'a' ? 2 : name[0] > 'h' ? 1 : 0, 4);
  std::vector<std::byte> bytes(elementCount(shape) * byteSize(type));
  return Tensor::dense(type, shape, Buffer::copy(bytes.data(), bytes.size()));
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) try {
  if (size < 1)
    return -1;
  frontend::Notation notation(std::string(data + 1, data + size));
  std::vector<Tensor> inputs;
  for (const std::string &name : notation.inputNames()) {
    // Each input has the next type, so that promotion is reached too.
    auto type = static_cast<ElementType>((data[0] + inputs.size()) % elementTypeCount);
    inputs.push_back(zerosFor(name, type));
  }
  notation.lower(inputs, data[0] < 128 ? "" : "rle");
  return 0;
} catch (const Error &) {
  return 0;
}
