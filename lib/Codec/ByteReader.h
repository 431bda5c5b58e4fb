#ifndef FILLZ_LIB_CODEC_BYTEREADER_H
#define FILLZ_LIB_CODEC_BYTEREADER_H

#include "Codecs.h"

namespace fillz::codec {

/// LEB128: seven bits a byte, lowest first; a set top bit says that more follow.
inline void appendVarint(Bytes &output, uint64_t value) {
  for (; value >= 0x80; value >>= 7)
    output.push_back(static_cast<uint8_t>(value | 0x80));
  output.push_back(static_cast<uint8_t>(value));
}

/// A cursor over untrusted bytes that throws in its codec's name where they run out.
class ByteReader {
public:
  ByteReader(std::string_view codec, ByteView bytes) : codec(codec), unread(bytes) {}

  ByteView rest() const { return unread; }
  bool atEnd() const { return unread.empty(); }

  ByteView take(uint64_t count) {
    if (count > unread.size())
      throwCorrupt(codec, "it is cut short");
    ByteView taken = unread.first(count);
    unread = unread.subspan(count);
    return taken;
  }

  uint8_t byte() { return take(1)[0]; }

  uint64_t varint() {
    uint64_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
      uint64_t next = byte();
      if (shift == 63 && next > 1)
        throwCorrupt(codec, "a varint exceeds 64 bits");
      value |= (next & 0x7F) << shift;
      if (next < 0x80)
        return value;
    }
  }

  void expectEnd() const {
    if (!atEnd())
      throwCorrupt(codec, "bytes follow its end");
  }

private:
  std::string_view codec;
  ByteView unread;
};

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_BYTEREADER_H
