#ifndef FILLZ_LIB_CODEC_OBJ_TOKENSTREAMS_H
#define FILLZ_LIB_CODEC_OBJ_TOKENSTREAMS_H

// The models turn each number into a token, which says how to find it, and some plain bits.
// Tokens of a kind share a stream of bytes, which is packed by whichever codecs serve it best.

#include "ByteReader.h"

#include <array>

namespace fillz::codec::obj {

/// Appends `stream` as it is, or after `lz`, an entropy coder or both, whichever is smallest.
void packStream(ByteView stream, Bytes &output);
Bytes unpackStream(ByteReader &reader, size_t limit);

/// Collects tokens, and tells from those so far what another would cost.
class TokenWriter {
public:
  void put(unsigned token) {
    tokens.push_back(token);
    ++counts[token];
  }

  /// In bits. Choosing by it makes the cheap tokens commoner, and so cheaper still.
  float cost(unsigned token) const {
    return roughLog2(static_cast<float>(tokens.size() + 64)) -
           roughLog2(static_cast<float>(counts[token]) + 0.5F);
  }

  void pack(Bytes &output) const { packStream(tokens, output); }

private:
  /// Up to a constant, which cancels.
  static float roughLog2(float value) {
    return static_cast<float>(std::bit_cast<int32_t>(value) >> 15) / 256;
  }

  Bytes tokens;
  std::array<uint32_t, 256> counts{};
};

class TokenReader {
public:
  void unpack(ByteReader &reader, size_t limit) { tokens = unpackStream(reader, limit); }

  size_t size() const { return tokens.size(); }

  unsigned get() {
    if (position == tokens.size())
      throwCorrupt("obj", "a stream of tokens is cut short");
    return tokens[position++];
  }

private:
  Bytes tokens;
  size_t position = 0;
};

/// Bits fill each byte from its lowest.
class BitWriter {
public:
  /// `value` must fit in `count` bits.
  void put(uint64_t value, unsigned count) {
    if (count > 32) {
      put(value & UINT32_MAX, 32);
      return put(value >> 32, count - 32);
    }
    pending |= value << pendingCount;
    for (pendingCount += count; pendingCount >= 8; pendingCount -= 8, pending >>= 8)
      bytes.push_back(static_cast<uint8_t>(pending));
  }

  void pack(Bytes &output) {
    put(0, -pendingCount % 8);
    appendVarint(output, bytes.size());
    append(output, bytes);
  }

private:
  Bytes bytes;
  uint64_t pending = 0;
  unsigned pendingCount = 0;
};

class BitReader {
public:
  void unpack(ByteReader &reader) { bytes = reader.take(reader.varint()); }

  uint64_t get(unsigned count) {
    if (count > 56 || position / 8 + 8 > bytes.size()) [[unlikely]]
      return getBitByBit(count);
    uint64_t bits = load<uint64_t>(bytes.data() + position / 8) >> position % 8;
    position += count;
    return bits & ((uint64_t{1} << count) - 1);
  }

private:
  uint64_t getBitByBit(unsigned count);

  ByteView bytes;
  size_t position = 0;
};

/// A signed difference as a class and plain bits. Class 0 is zero. Classes 2w - 1 and 2w are the
/// positive and the negative numbers of w bits, whose lower w - 1 bits are stored plain.
struct Difference {
  explicit Difference(int64_t value) {
    uint64_t magnitude = value < 0 ? -value : value;
    unsigned width = std::bit_width(magnitude);
    sizeClass = 2 * width - (value > 0);
    bitCount = width - (width != 0);
    bits = magnitude & ((uint64_t{1} << bitCount) - 1);
  }

  /// `sizeClass` must be below 127.
  static int64_t read(unsigned sizeClass, BitReader &reader) {
    if (sizeClass == 0)
      return 0;
    unsigned bitCount = (sizeClass - 1) / 2;
    auto magnitude = static_cast<int64_t>(uint64_t{1} << bitCount | reader.get(bitCount));
    return sizeClass % 2 != 0 ? magnitude : -magnitude;
  }

  unsigned sizeClass;
  unsigned bitCount;
  uint64_t bits;
};

} // namespace fillz::codec::obj

#endif // FILLZ_LIB_CODEC_OBJ_TOKENSTREAMS_H
