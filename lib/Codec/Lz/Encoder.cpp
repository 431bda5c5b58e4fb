#include "Codecs.h"
#include "Lz.h"

#include <algorithm>
#include <memory>
#include <utility>

namespace fillz::codec::lz {
namespace {

/// No match begins in the last bytes, so wide loads stay inside the input. None covers the very
/// last, since FastLZ's decoder rejects a block that ends in a far match.
constexpr size_t searchMargin = 9;

/// Checks for an interruption cost the search a twelfth of its speed, so only an input that takes
/// long, which the templates call `IsVast`, has them: one after each piece.
constexpr size_t vastSize = size_t{1} << 24, pieceSize = size_t{1} << 22;

template <int Level, bool IsVast>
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
    for (; count >= maxLiteralRun; count -= maxLiteralRun, from += maxLiteralRun) {
      if (IsVast && count % pieceSize < maxLiteralRun)
        checkInterruption();
      run(from, maxLiteralRun);
    }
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
      for (size_t words = 1; beyond >= wordEscape && words != F::maxFarWords; ++words)
          [[unlikely]] {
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

  /// Rare, but a call would keep `out` in memory.
  [[gnu::always_inline]] void hugeLength(size_t length, size_t near) {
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
template <bool IsVast>
inline size_t commonLength(const uint8_t *ahead, const uint8_t *behind, const uint8_t *end) {
  size_t length = 0;
  size_t most = end - ahead;
  for (; length + 8 <= most; length += 8) {
    if (uint64_t differs = load<uint64_t>(ahead + length) ^ load<uint64_t>(behind + length))
      return length + std::countr_zero(differs) / 8;
    if (IsVast && (length + 8) % pieceSize == 0)
      checkInterruption();
  }
  while (length < most && ahead[length] == behind[length])
    ++length;
  return length;
}

/// Where each hash of `KeyBytes` bytes was last seen. Positions wrap at 4 GiB, which is harmless:
/// a stale entry still gives a distance inside the input, and every candidate is compared.
template <unsigned KeyBytes, unsigned HashBits>
class RecentTable {
public:
  /// Records `position` and returns the distance to the entry it replaces.
  size_t exchange(uint64_t word, size_t position) {
    constexpr uint64_t multiplier = 0x9E3779B185EBCA87 << (64 - 8 * KeyBytes);
    auto now = static_cast<uint32_t>(position);
    return now - std::exchange(positions[word * multiplier >> (64 - HashBits)], now);
  }

private:
  uint32_t positions[size_t{1} << HashBits] = {};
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
  // A word spans 65,535, but a shift is near enough and quicker than a division.
  return perWord * ((offset + 0x10000 - farEscape) >> 16);
}

/// Greedy. Every position has one candidate, by its next three bytes. Those recur too often to lead
/// far back, so where the candidate matches, a second is tried, by the next six.
template <int Level, unsigned HashBits, bool IsVast = false>
uint8_t *encodeWith(ByteView input, uint8_t *out) {
  const uint8_t *text = input.data();
  size_t size = input.size();
  size_t stop = size > searchMargin ? size - searchMargin : 0;
  Emitter<Level, IsVast> emit(out);
  // One allocation, so that one register reaches both.
  auto tables =
      std::make_unique<std::pair<RecentTable<3, HashBits>, RecentTable<6, HashBits - 1>>>();
  auto &[byThree, bySix] = *tables;
  size_t anchor = 0;
  // Each word is loaded early, so that it need not wait for the stores into the tables.
  uint64_t nextWord = stop > 1 ? load<uint64_t>(text + 1) : 0;
  for (size_t position = 1, nextCheck = pieceSize; position < stop;) {
    if (IsVast && position >= nextCheck) [[unlikely]] {
      checkInterruption();
      nextCheck = position + pieceSize;
    }
    const uint8_t *here = text + position;
    uint64_t word = std::exchange(nextWord, load<uint64_t>(here + 1));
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
      return 8 + commonLength<IsVast>(here + 8, here + 8 - back, text + size - 1);
    };
    size_t other = bySix.exchange(word, position);
    uint64_t otherDiffers = word ^ load<uint64_t>(here - other);
    size_t length = lengthAt(distance, differs);
    if (((otherDiffers & lowBytes(6)) | (other == distance) | (other - 1 > maxOffset<Level>)) ==
        0) {
      size_t otherLength = lengthAt(other, otherDiffers);
      if (otherLength + farPenalty<std::min(Level, 2)>(distance - 1) >
          length + farPenalty<Level>(other - 1)) {
        length = otherLength;
        distance = other;
      }
    }
    size_t end = position + length;
    if (end < stop) [[likely]] {
      nextWord = load<uint64_t>(text + end);
      auto last = load<uint64_t>(text + end - 2);
      byThree.exchange(last, end - 2);
      byThree.exchange(last >> 8, end - 1);
    }
    emit.literals(text + anchor, position - anchor, size - anchor);
    emit.match(length, distance - 1);
    anchor = position = end;
  }
  emit.literals(text + anchor, size - anchor, size - anchor);
  return emit.end();
}

} // namespace

void encodeBlock(ByteView input, int level, Bytes &output) {
  // No match is longer than the literals it replaces, the opcode of the next run included.
  output.resize(input.size() + input.size() / maxLiteralRun + 2 * maxLiteralRun);
  withLevel(level, [&](auto known) {
    // A short input gets short tables, which are quicker to clear. Their size is a constant, since
    // the search has no register to spare.
    auto encode = input.size() < 512         ? encodeWith<known(), 11>
                  : input.size() <= vastSize ? encodeWith<known(), 14>
                                             : encodeWith<known(), 14, true>;
    output.resize(encode(input, output.data()) - output.data());
  });
}

} // namespace fillz::codec::lz
