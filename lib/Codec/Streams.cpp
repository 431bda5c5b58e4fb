#include "Streams.h"

#include "Codecs.h"
#include "Lzss/Lzss.h"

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

size_t FullReader::read(std::span<uint8_t> into) {
  checkInterruption();
  size_t filled = 0;
  while (filled < into.size() && !ended) {
    size_t got = source(into.subspan(filled));
    filled += got;
    ended = got == 0;
  }
  return filled;
}

size_t FullReader::appendTo(Bytes &bytes, size_t count) {
  if (ended)
    return 0;
  size_t start = bytes.size();
  grow(bytes, start + count);
  size_t filled = read(std::span(bytes).subspan(start));
  bytes.resize(start + filled);
  return filled;
}

static Bytes readAll(const Source &source) {
  FullReader reader(source);
  Bytes bytes;
  while (reader.appendTo(bytes, size_t{1} << 20) > 0)
    continue;
  return bytes;
}

void compressRawStream(const Source &source, const Sink &sink, const Codec &codec,
                       const Options &options) {
  Options resolved = resolveOptions(codec, options);
  if (codec.id == CodecId::Lzss)
    lzss::encodeStream(source, sink, resolved);
  else
    sink(compressRaw(codec, readAll(source), resolved));
}

void decompressRawStream(const Source &source, const Sink &sink, const Codec &codec, size_t limit) {
  if (codec.id == CodecId::Lzss)
    lzss::decodeStream(source, sink, limit);
  else
    sink(decompressRaw(codec, readAll(source), limit));
}

} // namespace fillz::codec
