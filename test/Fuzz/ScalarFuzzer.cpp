// Reads the input as a number of each element type. What is accepted must survive being printed.

#include "Fillz/Runtime/ElementType.h"
#include "Fillz/Support/Error.h"

#include <cstdlib>

using namespace fillz;

static std::optional<Scalar> parseOrNothing(ElementType type, const std::string &text) try {
  return Scalar::parse(type, text);
} catch (const Error &) {
  return std::nullopt;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  for (unsigned number = 0; number < elementTypeCount; ++number) {
    auto type = static_cast<ElementType>(number);
    std::optional<Scalar> scalar = parseOrNothing(type, std::string(data, data + size));
    if (!scalar)
      continue;
    std::string text = scalar->str();
    // Text does not keep a NaN's sign or payload.
    if (Scalar::parse(type, text).bytes != scalar->bytes && text.find("nan") == std::string::npos)
      std::abort();
  }
  return 0;
}
