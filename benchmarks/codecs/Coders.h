#ifndef FILLZ_BENCHMARKS_CODECS_CODERS_H
#define FILLZ_BENCHMARKS_CODECS_CODERS_H

#include "Fillz/Codec/Codec.h"

#include <functional>

namespace fillz::benchmark {

/// measure.py has the same structure.
struct Contender {
  /// One of our codecs, or FastLZ, lz4, gzip, deflate, zlib-huffman, xz, memcpy or brute-force.
  const char *name;
  /// The shared library that holds FastLZ or lz4.
  const char *library;
  const char *device;
  int level;
  unsigned threads;
  /// In the container, not as a bare block.
  bool framed;
};

/// Both directions reuse their output and their state, wherever the library lets them.
struct Coder {
  std::function<void(codec::ByteView input, codec::Bytes &output)> encode;
  std::function<void(codec::ByteView input, size_t size, codec::Bytes &output)> decode;
};

Coder makeCoder(const Contender &contender);

} // namespace fillz::benchmark

#endif // FILLZ_BENCHMARKS_CODECS_CODERS_H
