#include "KnownAnswers.h"

#include "Fillz/Support/Error.h"

#include <random>

namespace fillz::vulkan {
namespace {

/// Longer than the LZSS window, with matches at both of its ends, so that a driver which cuts loops
/// short shows. Its 128-byte blocks take every coding of `mode`.
codec::Bytes makeSample() {
  std::minstd_rand random;
  codec::Bytes sample;
  for (unsigned block = 0; block < 32; ++block)
    for (unsigned i = 0; i < 128; ++i) {
      bool isMode = block % 3 == 2 && random() % 4 != 0;
      sample.push_back(37 * block + (isMode ? 0 : random() % (1U << block % 10)));
    }
  for (size_t i = 0; i < 500; ++i)
    sample.push_back(sample[i] ^ (i % 18 == 17));
  return sample;
}

} // namespace

void checkKnownAnswer(codec::Accelerator &device, const std::string &name,
                      const codec::Codec &codec) {
  codec::Bytes sample = makeSample();
  std::string fault = "its output differs from the CPU's";
  try {
    if (compressRaw(codec, sample, {.accelerator = &device}) == compressRaw(codec, sample))
      return;
  } catch (const Error &error) {
    fault = error.what();
  }
  throw Error(ErrorKind::OS,
              name + " fails the known-answer check for " + std::string(codec.name) + ": " + fault);
}

} // namespace fillz::vulkan
