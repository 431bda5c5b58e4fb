#ifndef FILLZ_BENCHMARKS_CODERS_CODERS_H
#define FILLZ_BENCHMARKS_CODERS_CODERS_H

#include "Fillz/Codec/Codec.h"

#include <functional>

namespace fillz::benchmark {

/// measure.py has the same structure.
struct Contender {
  /// One of our codecs, brute-force, or a peer that Peers.cpp names.
  const char *name;
  /// The shared library that holds FastLZ or lz4.
  const char *library;
  const char *device;
  int level;
  unsigned threads;
  /// With checksums, not as a bare block.
  bool framed;
};

/// Both directions reuse their output and their state, wherever the library lets them.
struct Coder {
  std::function<void(codec::ByteView input, codec::Bytes &output)> encode;
  std::function<void(codec::ByteView input, size_t size, codec::Bytes &output)> decode;
};

/// One of our codecs, or brute force. It needs none of the peers' libraries.
Coder makeOwnCoder(const Contender &contender);

/// The same, or a peer.
Coder makeCoder(const Contender &contender);

} // namespace fillz::benchmark

#endif // FILLZ_BENCHMARKS_CODERS_CODERS_H
