#include "Obj/TokenStreams.h"

#include "Fillz/Support/Error.h"

namespace fillz::codec::obj {
namespace {

// A stream's method byte is `lzFlag` or not, plus an index into `entropyCoders`.
constexpr uint8_t lzFlag = 4;
const std::array<const Codec *, 3> entropyCoders = {&plainCodec, &huffmanCodec, &arithmeticCodec};

} // namespace

void packStream(ByteView stream, Bytes &output) {
  Bytes best(stream.begin(), stream.end()), trial;
  uint8_t bestMethod = 0;
  auto tryCoders = [&](ByteView bytes, uint8_t flag) {
    for (size_t coder = 0; coder < entropyCoders.size(); ++coder) {
      entropyCoders[coder]->encode(bytes, {}, trial);
      if (trial.size() < best.size()) {
        best.swap(trial);
        bestMethod = flag + coder;
      }
    }
  };
  if (!stream.empty()) {
    tryCoders(stream, 0);
    Bytes matched = compressRaw(lzCodec, stream, {.level = lzCodec.maxLevel, .threads = 1});
    if (matched.size() < stream.size())
      tryCoders(matched, lzFlag);
  }
  appendVarint(output, best.size());
  if (!best.empty())
    output.push_back(bestMethod);
  append(output, best);
}

Bytes unpackStream(ByteReader &reader, size_t limit) {
  uint64_t size = reader.varint();
  if (size == 0)
    return {};
  uint8_t method = reader.byte();
  size_t coder = method & ~lzFlag;
  if (coder >= entropyCoders.size())
    throwCorrupt("obj", "a stream is packed by an unknown method");
  ByteView packed = reader.take(size);
  try {
    Bytes stream = decompressRaw(*entropyCoders[coder], packed, limit);
    return method & lzFlag ? decompressRaw(lzCodec, stream, limit) : std::move(stream);
  } catch (const Error &error) {
    if (error.kind() != ErrorKind::Value)
      throw;
    throwCorrupt("obj", std::string("in one of its streams, ") + error.what());
  }
}

uint64_t BitReader::getBitByBit(unsigned count) {
  if (position + count > 8 * bytes.size())
    throwCorrupt("obj", "a stream of bits is cut short");
  uint64_t bits = 0;
  for (unsigned i = 0; i < count; ++i, ++position)
    bits |= static_cast<uint64_t>(bytes[position / 8] >> position % 8 & 1) << i;
  return bits;
}

} // namespace fillz::codec::obj
