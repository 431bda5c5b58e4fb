// Run-length coding of a column's delimiter alone (Garcia and Mergen's RLE1 and RLE2).

#include "Rle/Tokens.h"

#include <algorithm>

namespace fillz::codec {
namespace {

using namespace rle;

/// The first byte in [from, end) that is not `byte`, or `end`.
const uint8_t *skipRun(const uint8_t *from, const uint8_t *end, uint8_t byte) {
  uint64_t repeated = uint64_t{0x0101010101010101} * byte;
  for (; end - from >= 8; from += 8)
    if (uint64_t difference = load<uint64_t>(from) ^ repeated)
      return from + std::countr_zero(difference) / 8;
  while (from != end && *from == byte)
    ++from;
  return from;
}

template <typename Count>
uint8_t *writeRun(uint8_t *out, uint8_t delimiter, size_t length) {
  *out = delimiter;
  store<Count>(out + 1, length - 1);
  return out + 1 + sizeof(Count);
}

template <typename Count>
uint8_t *encodePage(ByteView page, uint8_t delimiter, uint8_t *out) {
  constexpr size_t maxRun = size_t{std::numeric_limits<Count>::max()} + 1;
  const uint8_t *end = page.data() + page.size();
  for (const uint8_t *in = page.data(); in != end;) {
    const uint8_t *runStart = findByte(in, end, delimiter);
    out = std::copy(in, runStart, out);
    in = skipRun(runStart, end, delimiter);
    size_t run = in - runStart;
    for (; run > maxRun; run -= maxRun)
      out = writeRun<Count>(out, delimiter, maxRun);
    if (run != 0)
      out = writeRun<Count>(out, delimiter, run);
  }
  return out;
}

template <typename Count>
void encodeRle(ByteView input, const Options &options, Bytes &output) {
  // At worst every other byte is a run of one.
  uint8_t buffer[pageSize + pageSize / 2 * sizeof(Count)];
  output.clear();
  if (options.delimiter != defaultDelimiter) {
    append(output, {buffer, writeRun<Count>(buffer, defaultDelimiter, 1)});
    output.push_back(defaultDelimiter);
    output.push_back(options.delimiter);
  }
  Pacer pacer;
  for (size_t start = 0; start < input.size(); start += pageSize) {
    pacer.step(pageSize);
    ByteView page = input.subspan(start, std::min(pageSize, input.size() - start));
    append(output, {buffer, encodePage<Count>(page, options.delimiter, buffer)});
  }
}

// These two stay out of line, so that the decoder's loop keeps its registers.

[[gnu::noinline]] void fillInPieces(uint8_t *to, size_t count, uint8_t byte) {
  forEachPiece(count,
               [=](size_t begin, size_t end) { std::memset(to + begin, byte, end - begin); });
}

[[gnu::noinline]] void copyLongText(ByteView text, uint8_t *to) {
  copyInPieces(text.data(), text.size(), to);
}

template <typename Count>
void decodeRle(ByteView input, size_t limit, Bytes &output) {
  Tokens tokens(input, sizeof(Count));
  size_t size = 0;
  tokens.forEach(0, [&](ByteView text, size_t run, size_t) {
    size += text.size() + run;
    return true;
  });
  if (size > limit)
    throwOverLimit(limit);
  output.clear();
  output.resize(size);

  // A few long fills beat one for each run. They stay just ahead of the text, and so in the cache.
  constexpr size_t fillAhead = 2 * pageSize;
  uint8_t *out = output.data();
  size_t position = 0, filled = 0;
  auto fillTo = [&](size_t end) {
    fillInPieces(out + filled, end - filled, tokens.delimiter);
    filled = end;
  };
  tokens.forEach(0, [&](ByteView text, size_t run, size_t) {
    if (!text.empty()) {
      if (position + text.size() > filled)
        fillTo(std::min(size, position + text.size() + fillAhead));
      if (text.size() > stepsBetweenChecks) [[unlikely]]
        copyLongText(text, out + position);
      else
        std::memcpy(out + position, text.data(), text.size());
    }
    position += text.size() + run;
    return true;
  });
  fillTo(size);
}

} // namespace

const Codec rle1Codec = {.name = "rle1",
                         .id = CodecId::Rle1,
                         .encode = encodeRle<uint8_t>,
                         .decode = decodeRle<uint8_t>};
const Codec rle2Codec = {.name = "rle2",
                         .id = CodecId::Rle2,
                         .encode = encodeRle<uint16_t>,
                         .decode = decodeRle<uint16_t>};

} // namespace fillz::codec
