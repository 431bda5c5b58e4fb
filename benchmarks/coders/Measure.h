#ifndef FILLZ_BENCHMARKS_CODERS_MEASURE_H
#define FILLZ_BENCHMARKS_CODERS_MEASURE_H

#include "Coders.h"

namespace fillz::benchmark {

// measure.py has the same two structures.
struct Input {
  const uint8_t *bytes;
  size_t size;
};

struct Result {
  double encodeSeconds, decodeSeconds;
  size_t size;
  /// Of the encoded bytes.
  size_t hash;
};

/// Fills a row of `results` for each contender, with its best times for each input. Each contender
/// gets about `budget` seconds. They take turns, and each goes through all the inputs before it
/// sees one again. Throws if a round trip fails.
void measure(std::span<const Contender> contenders, Coder (*makeCoder)(const Contender &),
             std::span<const Input> inputs, size_t pageSize, double budget, Result *results);

} // namespace fillz::benchmark

#endif // FILLZ_BENCHMARKS_CODERS_MEASURE_H
