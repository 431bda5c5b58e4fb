#include "Codecs.h"
#include "Lz.h"

#include <algorithm>

namespace fillz::codec::lz {
namespace {

/// Copies go in pieces of this size, so they may write up to this far past their end.
constexpr size_t copyWidth = 32;

void copyPiece(uint8_t *to, const uint8_t *from) { std::memmove(to, from, copyWidth); }

/// Copies as if byte by byte, so that a match which overlaps itself repeats.
inline void copyMatch(uint8_t *to, size_t distance, size_t length) {
  const uint8_t *from = to - distance;
  uint8_t *end = to + length;
  if (distance == 1) {
    uint8_t piece[copyWidth];
    std::memset(piece, *from, copyWidth);
    for (; to < end; to += copyWidth)
      copyPiece(to, piece);
    return;
  }
  // Each copy doubles the pattern, until a whole piece fits between source and destination.
  for (; to < end && distance < copyWidth; to += distance, distance *= 2)
    copyPiece(to, from);
  for (; to < end; to += copyWidth)
    copyPiece(to, to - distance);
}

template <int Level>
class Decoder {
  using F = Format<Level>;

public:
  Decoder(std::string_view name, ByteView input, size_t limit, Bytes &output)
      : name(name), in(input.data()), inEnd(in + input.size()), limit(limit), output(output) {
    size_t spare = output.capacity() > copyWidth ? output.capacity() - copyWidth : 0;
    setRoom(std::max(spare, 2 * input.size()));
  }

  void run() {
    decodeChecked(next() & 0x1F);
    for (decodeCommon(); in < inEnd; decodeCommon())
      decodeChecked(next());
    output.resize(size);
  }

private:
  /// Decodes for as long as both buffers have room to spare and the instructions are common ones.
  /// Literal runs and matches alternate unpredictably, so one branch-free path serves both.
  void decodeCommon() {
    constexpr size_t longest = F::minLongMatch + 255;
    if (static_cast<size_t>(inEnd - in) <= 2 * copyWidth || room - size <= longest)
      return;
    const uint8_t *from = in;
    const uint8_t *inStop = inEnd - 2 * copyWidth;
    uint8_t *base = output.data();
    uint8_t *out = base + size;
    uint8_t *outStop = base + room - longest;
    while (from < inStop && out < outStop) {
      size_t opcode = from[0];
      size_t kind = opcode >> 5;
      size_t isLong = kind == longMatch;
      size_t extra = from[1] & -isLong;
      size_t matchMask = -size_t{kind != 0};
      size_t offset = ((opcode & 0x1F) << 8 | from[1 + isLong]) & matchMask;
      size_t length = select(matchMask, kind + 2 + extra - (F::hasDirect & isLong), opcode + 1);
      size_t consumed = 2 + isLong + (opcode & ~matchMask);
      if (F::hasDirect && kind == directMatch) [[unlikely]]
        break;
      if (F::hasFar && offset == farEscape) {
        size_t word = from[consumed] << 8 | from[consumed + 1];
        if (word == wordEscape) [[unlikely]]
          break;
        offset += word;
        consumed += 2;
      }
      if (offset >= static_cast<size_t>(out - base)) [[unlikely]]
        break;
      if (length > std::min(copyWidth, (offset + 1) | (copyWidth & ~matchMask))) [[unlikely]] {
        if (F::hasFar && extra == 255)
          break;
        copyMatch(out, offset + 1, length);
      } else {
        uintptr_t source = select(matchMask, reinterpret_cast<uintptr_t>(out - offset - 1),
                                  reinterpret_cast<uintptr_t>(from + 1));
        copyPiece(out, reinterpret_cast<const uint8_t *>(source));
      }
      from += consumed;
      out += length;
    }
    in = from;
    size = out - base;
  }

  static size_t select(size_t mask, size_t ifSet, size_t ifClear) {
    asm("" : "+r"(mask)); // Hidden from the optimiser, which would make a branch of it.
    return ifClear ^ ((ifSet ^ ifClear) & mask);
  }

  /// Decodes any one instruction.
  void decodeChecked(unsigned opcode) {
    unsigned kind = opcode >> 5;
    if (kind == 0) {
      size_t length = opcode + 1;
      if (length > static_cast<size_t>(inEnd - in))
        throwCorrupt(name, "the block ends inside a literal run");
      std::memcpy(extend(length), in, length);
      in += length;
      return;
    }
    size_t length = readLength(kind);
    size_t offset = readOffset(opcode & 0x1F);
    if (offset >= size)
      throwCorrupt(name, "a match reaches back before the start");
    copyMatch(extend(length), offset + 1, length);
  }

  size_t readLength(unsigned kind) {
    if (kind < F::firstLongKind)
      return kind + 2;
    if (kind == directMatch)
      return readDirectLength(2);
    size_t extra = next();
    if (F::hasDirectLong && extra == 255 && in < inEnd && *in == 0) {
      ++in;
      return readDirectLength(4);
    }
    size_t length = F::minLongMatch + extra;
    while (F::hasFar && extra == 255)
      length += extra = next();
    return length;
  }

  size_t readDirectLength(int bytes) {
    size_t length = readBigEndian(bytes);
    if (length < minMatch)
      throwCorrupt(name, "a direct match is shorter than 3 bytes");
    return length;
  }

  size_t readOffset(size_t highBits) {
    size_t offset = highBits << 8 | next();
    bool more = offset == farEscape;
    for (size_t words = 0; more && words != F::maxFarWords; ++words) {
      size_t word = readBigEndian(2);
      offset += word;
      more = word == wordEscape;
    }
    return offset;
  }

  size_t readBigEndian(int bytes) {
    size_t value = 0;
    while (bytes-- > 0)
      value = value << 8 | next();
    return value;
  }

  uint8_t next() {
    if (in == inEnd)
      throwCorrupt(name, "the block ends inside a match");
    return *in++;
  }

  uint8_t *extend(size_t length) {
    if (length > room - size) {
      if (length > limit - size)
        throwOverLimit(limit);
      output.resize(size);
      setRoom(std::max(2 * room, size + length));
    }
    size += length;
    return &output[size - length];
  }

  void setRoom(size_t wanted) {
    room = std::min(wanted, limit);
    output.resize(room + copyWidth);
  }

  std::string_view name;
  const uint8_t *in;
  const uint8_t *inEnd;
  size_t limit;
  Bytes &output;
  size_t size = 0;
  size_t room = 0;
};

} // namespace

void decodeBlock(std::string_view name, ByteView input, int level, size_t limit, Bytes &output) {
  withLevel(level, [&](auto known) { Decoder<known()>(name, input, limit, output).run(); });
}

} // namespace fillz::codec::lz
