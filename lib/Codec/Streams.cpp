#include "Streams.h"

#include "Codecs.h"

#include <algorithm>

namespace fillz::codec {

Source memorySource(ByteView bytes) {
  return [bytes](std::span<uint8_t> into) mutable {
    size_t count = std::min(into.size(), bytes.size());
    std::copy_n(bytes.data(), count, into.data());
    bytes = bytes.subspan(count);
    return count;
  };
}

Sink memorySink(Bytes &output) {
  return [&output](ByteView bytes) { append(output, bytes); };
}

size_t FullReader::appendTo(Bytes &bytes, size_t count) {
  if (ended)
    return 0;
  size_t start = bytes.size();
  bytes.resize(start + count);
  size_t filled = 0;
  while (filled < count && !ended) {
    size_t got = source(std::span(bytes).subspan(start + filled));
    filled += got;
    ended = got == 0;
  }
  bytes.resize(start + filled);
  return filled;
}

} // namespace fillz::codec
