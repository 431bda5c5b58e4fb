#include "Codecs.h"
#include "Lz.h"

#include <algorithm>

namespace fillz::codec::lz {
namespace {

/// No match begins in the last bytes, so wide loads stay inside the input. None covers the very
/// last, since FastLZ's decoder rejects a block that ends in a far match.
constexpr size_t searchMargin = 9;

template <int Level>
class Emitter {
  using F = Format<Level>;

public:
  explicit Emitter(uint8_t *out) : out(out) {}
  uint8_t *end() const { return out; }

  /// May write 32 bytes past the literals, and reads as far if `readable` allows it.
  void literals(const uint8_t *from, size_t count, size_t readable) {
    if (count <= maxLiteralRun && readable >= maxLiteralRun) [[likely]] {
      *out = count - 1;
      std::memcpy(out + 1, from, maxLiteralRun);
      out += count + (count != 0);
      return;
    }
    for (; count >= maxLiteralRun; count -= maxLiteralRun, from += maxLiteralRun)
      run(from, maxLiteralRun);
    if (count > 0)
      run(from, count);
  }

  void match(size_t length, size_t offset) {
    constexpr size_t longestSimple = F::minLongMatch + (F::hasFar ? 254 : 255);
    if constexpr (!F::hasFar) {
      while (length > longestSimple) [[unlikely]] {
        size_t piece = std::min(longestSimple, length - minMatch);
        simpleLength(piece, offset);
        *out++ = offset;
        length -= piece;
      }
    }
    size_t near = F::hasFar ? std::min(offset, farEscape) : offset;
    if (length <= longestSimple) [[likely]]
      simpleLength(length, near);
    else
      hugeLength(length, near);
    *out++ = near;
    if constexpr (F::hasFar) {
      size_t beyond = offset - near;
      for (size_t words = 1; beyond >= wordEscape && words != F::maxFarWords; ++words) {
        bigEndian<uint16_t>(wordEscape);
        beyond -= wordEscape;
      }
      store(out, __builtin_bswap16(beyond));
      out += near == farEscape ? 2 : 0;
    }
  }

private:
  void run(const uint8_t *from, size_t count) {
    *out = count - 1;
    std::memcpy(out + 1, from, count);
    out += count + 1;
  }

  void simpleLength(size_t length, size_t near) {
    bool isLong = length >= F::minLongMatch;
    out[0] = (std::min(length - 2, size_t{longMatch}) | (F::hasDirect & isLong)) << 5 | near >> 8;
    out[1] = length - F::minLongMatch;
    out += 1 + isLong;
  }

  void hugeLength(size_t length, size_t near) {
    if (F::hasDirect && length <= UINT16_MAX) {
      *out++ = directMatch << 5 | near >> 8;
      bigEndian<uint16_t>(length);
      return;
    }
    *out++ = longMatch << 5 | near >> 8;
    if (F::hasDirectLong && length <= UINT32_MAX) {
      bigEndian<uint16_t>(0xFF00);
      bigEndian<uint32_t>(length);
      return;
    }
    for (length -= F::minLongMatch; length >= 255; length -= 255)
      *out++ = 255;
    *out++ = length;
  }

  template <typename T>
  void bigEndian(T value) {
    for (size_t byte = sizeof(T); byte-- > 0;)
      *out++ = value >> (8 * byte);
  }

  uint8_t *out;
};

/// The number of equal bytes from `ahead` and `behind` on, where `ahead` stays below `end`.
inline size_t commonLength(const uint8_t *ahead, const uint8_t *behind, const uint8_t *end) {
  size_t length = 0;
  size_t most = end - ahead;
  for (; length + 8 <= most; length += 8)
    if (uint64_t differs = load<uint64_t>(ahead + length) ^ load<uint64_t>(behind + length))
      return length + std::countr_zero(differs) / 8;
  while (length < most && ahead[length] == behind[length])
    ++length;
  return length;
}

/// Where each hash of `KeyBytes` bytes was last seen. Positions wrap at 4 GiB, which is harmless:
/// a stale entry still gives a distance inside the input, and every candidate is compared.
template <unsigned KeyBytes>
class RecentTable {
public:
  RecentTable(unsigned bits, size_t inputSize)
      : shift(64 - std::min<unsigned>(bits, std::bit_width(inputSize) + 2)),
        positions(size_t{1} << (64 - shift)) {}

  /// Records `position` and returns the distance to the entry it replaces.
  size_t exchange(uint64_t word, size_t position) {
    constexpr uint64_t multiplier = 0x9E3779B185EBCA87 << (64 - 8 * KeyBytes);
    auto now = static_cast<uint32_t>(position);
    return now - std::exchange(positions[word * multiplier >> shift], now);
  }

private:
  unsigned shift;
  std::vector<uint32_t> positions;
};

constexpr uint64_t lowBytes(size_t count) { return (uint64_t{1} << (8 * count)) - 1; }

template <int Level>
constexpr size_t maxOffset = Level >= 4 ? UINT32_MAX - 1 : farEscape + (Level - 1) * wordEscape;

/// The length by which a match must beat a near one to be worth its longer offset.
template <int Level>
size_t farPenalty(size_t offset) {
  constexpr size_t perWord = 6;
  if (Level <= 2)
    return Level == 2 && offset >= farEscape ? perWord : 0;
  return perWord * ((offset + wordEscape - farEscape) / wordEscape);
}

/// Greedy. Every position has one candidate, by its next three bytes. Those recur too often to lead
/// far back, so where the candidate matches, a second is tried, by the next six.
template <int Level>
uint8_t *encodeWith(ByteView input, uint8_t *out) {
  const uint8_t *text = input.data();
  size_t size = input.size();
  size_t stop = size > searchMargin ? size - searchMargin : 0;
  Emitter<Level> emit(out);
  RecentTable<3> byThree(14, size);
  RecentTable<6> bySix(13, size);
  size_t anchor = 0;
  for (size_t position = 1; position < stop;) {
    const uint8_t *here = text + position;
    auto word = load<uint64_t>(here);
    size_t distance = byThree.exchange(word, position);
    uint64_t differs = word ^ load<uint64_t>(here - distance);
    // A far match must cover five bytes to pay for itself.
    uint64_t mustAgree = distance - 1 < farEscape ? lowBytes(minMatch) : lowBytes(5);
    if (((differs & mustAgree) | (distance - 1 > maxOffset<std::min(Level, 2)>)) != 0) {
      ++position;
      continue;
    }
    auto lengthAt = [&](size_t back, uint64_t firstDiffers) -> size_t {
      if (firstDiffers)
        return std::countr_zero(firstDiffers) / 8;
      return 8 + commonLength(here + 8, here + 8 - back, text + size - 1);
    };
    size_t other = bySix.exchange(word, position);
    uint64_t otherDiffers = word ^ load<uint64_t>(here - other);
    size_t length = lengthAt(distance, differs);
    if (((otherDiffers & lowBytes(6)) | (other == distance) | (other - 1 > maxOffset<Level>)) ==
        0) {
      size_t otherLength = lengthAt(other, otherDiffers);
      if (otherLength + farPenalty<Level>(distance - 1) > length + farPenalty<Level>(other - 1)) {
        length = otherLength;
        distance = other;
      }
    }
    emit.literals(text + anchor, position - anchor, size - anchor);
    emit.match(length, distance - 1);
    anchor = position += length;
    if (position < stop) {
      byThree.exchange(load<uint64_t>(text + position - 2), position - 2);
      byThree.exchange(load<uint64_t>(text + position - 1), position - 1);
    }
  }
  emit.literals(text + anchor, size - anchor, size - anchor);
  return emit.end();
}

} // namespace

void encodeBlock(ByteView input, int level, Bytes &output) {
  // No match is longer than the literals it replaces, the opcode of the next run included.
  output.resize(input.size() + input.size() / maxLiteralRun + 2 * maxLiteralRun);
  withLevel(level, [&](auto known) {
    output.resize(encodeWith<known()>(input, output.data()) - output.data());
  });
}

} // namespace fillz::codec::lz
