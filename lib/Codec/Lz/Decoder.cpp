#include "Codecs.h"
#include "Isa.h"
#include "Lz.h"

#include <algorithm>

namespace fillz::codec::lz {
namespace {

/// Copies go in pieces of this size, so they may write up to this far past their end.
constexpr size_t copyWidth = 32;

/// The decoded bytes between two checks for an interruption.
constexpr size_t pieceSize = size_t{1} << 22;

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

/// What an instruction would be if it began at each byte of a stretch of the input. Most bytes
/// begin none, but vectors parse them all for less than it costs to parse the true ones in turn,
/// where each must wait for the size of the one before.
struct Parses {
  static constexpr size_t capacity = 512;
  /// Stands for this length or more, and for any form that the table cannot hold.
  static constexpr uint8_t uncommon = 255;

  /// Reads up to 4 bytes past `count`. Has no branches, so that the compiler vectorises it.
  template <int Level>
  [[gnu::always_inline]] void fill(const uint8_t *__restrict from, size_t count) {
    using F = Format<Level>;
    for (size_t i = 0; i < count; ++i) {
      uint8_t opcode = from[i], first = from[i + 1], second = from[i + 2];
      uint8_t third = from[i + 3], fourth = from[i + 4];
      uint8_t kind = opcode >> 5;
      uint8_t isMatch = maskIf(kind != 0);
      uint8_t isLong = maskIf(kind == longMatch);
      uint8_t high = opcode & 0x1F;
      uint8_t low = select(isLong, second, first);
      uint8_t isFar = maskIf(F::hasFar) & isMatch & maskIf(high == 0x1F) & maskIf(low == 0xFF);
      uint8_t wordHigh = select(isLong, third, second) & isFar;
      uint8_t wordLow = select(isLong, fourth, third) & isFar;
      uint8_t longLength = std::min<uint8_t>(first, uncommon - F::minLongMatch) + F::minLongMatch;
      uint8_t isRare =
          maskIf((wordHigh & wordLow) == 0xFF) | maskIf(F::hasDirect && kind == directMatch);
      sizes[i] = 2 + select(isMatch, (isLong & 1) | (isFar & 2), opcode);
      lengths[i] = select(isLong, longLength, select(isMatch, kind + 2, opcode + 1)) | isRare;
      nearOffsets[i] = select(isMatch, high, 0xFF) << 8 | low;
      if constexpr (F::hasFar)
        farWords[i] = wordHigh << 8 | wordLow;
    }
  }

  static uint8_t maskIf(bool condition) { return condition ? 0xFF : 0; }
  static uint8_t select(uint8_t mask, uint8_t ifSet, uint8_t ifClear) {
    return (ifSet & mask) | (ifClear & ~mask);
  }

  /// In the input, and in the output.
  alignas(32) uint8_t sizes[capacity], lengths[capacity];
  /// Negative for a literal run.
  alignas(32) int16_t nearOffsets[capacity];
  alignas(32) uint16_t farWords[capacity];
};

template <int Level>
class Decoder {
  using F = Format<Level>;

public:
  Decoder(std::string_view name, ByteView input, size_t limit, Bytes &output)
      : name(name), in(input.data()), inEnd(in + input.size()), limit(limit), output(output) {
    size_t spare = output.capacity() > copyWidth ? output.capacity() - copyWidth : 0;
    setRoom(std::max(spare, 2 * input.size()));
  }

  [[gnu::always_inline]] void run() {
    decodeChecked(next() & 0x1F);
    for (decodeCommon(); in < inEnd; decodeCommon()) {
      if (size >= nextCheck) {
        checkInterruption();
        nextCheck = size + pieceSize;
      }
      decodeChecked(next());
    }
    output.resize(size);
  }

private:
  /// Decodes for as long as both buffers have room to spare and the instructions are common ones.
  /// Literal runs and matches alternate unpredictably, so one branch-free path serves both.
  [[gnu::always_inline]] void decodeCommon() {
    if (room - size <= Parses::uncommon)
      return;
    uint8_t *base = output.data();
    auto done = static_cast<ptrdiff_t>(size);
    auto stop = static_cast<ptrdiff_t>(std::min(room - Parses::uncommon, nextCheck));
    bool common = true;
    while (common && done < stop && parseAhead()) {
      const uint8_t *from = parsedFrom;
      size_t count = parsedCount;
      size_t i = in - from;
      for (; i < count && done < stop; i += parses.sizes[i]) {
        size_t length = parses.lengths[i];
        ptrdiff_t offset = parses.nearOffsets[i];
        if constexpr (F::hasFar)
          offset += parses.farWords[i];
        uint8_t *out = base + done;
        if (offset >= done) [[unlikely]] {
          common = false;
          break;
        }
        // A literal run is neither too long nor, with its offset read as unsigned, too near.
        if (length > copyWidth || static_cast<size_t>(offset) < length - 1) [[unlikely]] {
          if (length == Parses::uncommon) {
            common = false;
            break;
          }
          copyMatch(out, offset + 1, length);
        } else {
          uintptr_t source = select(offset >> 63, reinterpret_cast<uintptr_t>(from + i),
                                    reinterpret_cast<uintptr_t>(out) - offset - 2);
          copyPiece(out, reinterpret_cast<const uint8_t *>(source) + 1);
        }
        done += length;
      }
      in = from + i;
    }
    size = done;
  }

  /// Makes `parses` cover `in`, unless the input is about to end.
  [[gnu::always_inline]] bool parseAhead() {
    if (static_cast<size_t>(in - parsedFrom) < parsedCount)
      return true;
    size_t left = inEnd - in;
    if (left <= copyWidth)
      return false;
    parsedFrom = in;
    parsedCount = std::min(left - copyWidth, Parses::capacity);
    parses.fill<Level>(in, parsedCount);
    return true;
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
    uint8_t *to = extend(length);
    auto copy = [&](size_t begin, size_t end) { copyMatch(to + begin, offset + 1, end - begin); };
    forEachPiece(length, copy, pieceSize);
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
    grow(output, room + copyWidth);
  }

  std::string_view name;
  const uint8_t *in;
  const uint8_t *inEnd;
  size_t limit;
  Bytes &output;
  size_t size = 0;
  size_t room = 0;
  size_t nextCheck = pieceSize;
  const uint8_t *parsedFrom = in;
  size_t parsedCount = 0;
  Parses parses;
};

#ifdef __x86_64__
template <int Level>
FILLZ_TARGET_AVX2 void runAvx2(Decoder<Level> &decoder) {
  decoder.run();
}
#endif

} // namespace

void decodeBlock(std::string_view name, ByteView input, int level, size_t limit, Bytes &output) {
  withLevel(level, [&](auto known) {
    Decoder<known()> decoder(name, input, limit, output);
#ifdef __x86_64__
    if (activeIsa() >= Isa::Avx2)
      return runAvx2(decoder);
#endif
    decoder.run();
  });
}

} // namespace fillz::codec::lz
