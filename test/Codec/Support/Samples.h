#ifndef FILLZ_TEST_CODEC_SUPPORT_SAMPLES_H
#define FILLZ_TEST_CODEC_SUPPORT_SAMPLES_H

// Seeded inputs for the codec tests, and small conveniences.

#include "Fillz/Codec/Codec.h"

#include <functional>
#include <string>

namespace fillz::codec::samples {

Bytes noise(size_t size, unsigned seed = 1);
/// Words from a small vocabulary.
Bytes text(size_t size, unsigned seed = 1);
/// Runs of a few values, some longer than an LZSS window.
Bytes runs(size_t size, unsigned seed = 1);
/// Copies of one 18-byte phrase that mostly differ in the last byte.
Bytes nearMatches(size_t size, unsigned seed = 1);
/// Stretches that each have their own mode, share of it, offset and range.
Bytes activations(size_t size, unsigned seed = 1);
/// Two letters at random, which match everywhere and in many ways.
Bytes coinFlips(size_t size, unsigned seed = 1);

struct Kind {
  const char *name;
  Bytes (*make)(size_t, unsigned);
};
std::span<const Kind> kinds();

Bytes fromString(std::string_view characters);
/// "0A ff" gives two bytes.
Bytes fromHex(std::string_view digits);
Bytes join(std::initializer_list<ByteView> parts);
/// Empty if there is no such file.
Bytes readFile(const std::string &path);

/// The message of the `Error` that `action` throws, or "no error".
std::string errorOf(const std::function<void()> &action);

/// Recomputes the checksums of a `.fz` file from its specification, so that altered fields reach
/// the checks behind them.
void reseal(Bytes &file);

/// LZSS by the definition: a ring, and every slot tried from the oldest on.
Bytes bruteForceLzss(ByteView input);

} // namespace fillz::codec::samples

#endif // FILLZ_TEST_CODEC_SUPPORT_SAMPLES_H
