#include "Codecs.h"
#include "Lzss.h"
#include "Streams.h"

#include <array>
#include <numeric>

namespace fillz::codec::lzss {
namespace {

constexpr size_t pieceSize = size_t{1} << 14;
/// Every token is copied at this width, whatever its length.
constexpr size_t copyWidth = 32;

/// Lets a literal be copied as a match is, so that no branch has to tell them apart.
constexpr auto everyByte = [] {
  std::array<uint8_t, 256 + copyWidth> bytes{};
  std::iota(bytes.begin(), bytes.begin() + 256, 0);
  return bytes;
}();

/// Decodes the whole tokens between `bit` and `endBit` to `text[position...]`, where an index is
/// its ring slot modulo the window. Returns the new position.
size_t decodeTokens(const uint8_t *input, size_t &bit, size_t endBit, uint8_t *text,
                    size_t position) {
  size_t at = bit;
  for (;;) {
    uint32_t word = __builtin_bswap32(load<uint32_t>(input + at / 8)) << (at % 8);
    size_t isLiteral = word >> 31;
    size_t width = matchBits - isLiteral * (matchBits - literalBits);
    if (at + width > endBit)
      break;
    at += width;
    size_t firstByte = word >> 23 & 0xFF;
    size_t slot = firstByte | (word >> 11 & 0xF00);
    size_t matchMask = isLiteral - 1;
    size_t length = 1 + (((word >> 15 & 0xF) + minMatch - 1) & matchMask);
    size_t start = (slot - position) % windowSize & matchMask;
    const uint8_t *window = text + position - windowSize;
    if (start + length > windowSize) [[unlikely]] {
      // A match never sees its own output: past the newest byte lies the oldest.
      for (size_t i = 0; i < length; ++i)
        text[position + i] = window[(start + i) % windowSize];
    } else {
      const uint8_t *sources[] = {window + start, &everyByte[firstByte]};
      std::memmove(text + position, sources[isLiteral], copyWidth);
    }
    position += length;
  }
  bit = at;
  return position;
}

} // namespace

void decodeStream(const Source &source, const Sink &sink, size_t limit) {
  FullReader reader(source);
  Bytes input;
  Bytes text(2 * windowSize + (pieceSize + 4) * 8 / matchBits * maxMatch + 2 * copyWidth);
  std::memset(text.data(), initialByte, windowSize);
  size_t position = windowSize;
  size_t bit = 0;
  for (size_t room = limit; reader.appendTo(input, pieceSize) > 0;) {
    size_t size = input.size();
    input.resize(size + sizeof(uint32_t), 0);
    size_t end = decodeTokens(input.data(), bit, 8 * size, text.data(), position);
    if (end - position > room)
      throwOverLimit(limit);
    room -= end - position;
    sink({&text[position], end - position});

    position = windowSize + end % windowSize;
    std::memmove(&text[position - windowSize], &text[end - windowSize], windowSize);
    input.resize(size);
    input.erase(input.begin(), input.begin() + bit / 8);
    bit %= 8;
  }
}

void decode(ByteView input, size_t limit, Bytes &output) {
  output.clear();
  decodeStream(memorySource(input), memorySink(output), limit);
}

} // namespace fillz::codec::lzss
