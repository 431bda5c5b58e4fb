#ifndef FILLZ_LIB_CODEC_RLE_TOKENS_H
#define FILLZ_LIB_CODEC_RLE_TOKENS_H

#include "Codecs.h"

namespace fillz::codec::rle {

/// No run crosses a multiple of this many decoded bytes, so each page can be decoded alone.
inline constexpr size_t pageSize = 8192;

inline constexpr uint8_t defaultDelimiter = ';';

/// What `rle1` and `rle2` blocks hold: plain bytes, and runs written as the delimiter and a count.
struct Tokens {
  /// Reads the prefix that names a delimiter, if there is one. The prefix is a run of one ';' and
  /// a second ';', which no block can start with otherwise, since the two would be one run.
  Tokens(ByteView block, unsigned countSize) : bytes(block), countSize(countSize) {
    if (block.size() < countSize + 2 || block[0] != defaultDelimiter || block[1] != 0 ||
        block[countSize] != 0 || block[countSize + 1] != defaultDelimiter)
      return;
    if (block.size() == countSize + 2)
      throwCorrupt(name(), "its delimiter is cut off");
    delimiter = block[countSize + 2];
    bytes = block.subspan(countSize + 3);
  }

  std::string_view name() const { return countSize == 1 ? "rle1" : "rle2"; }

  /// Calls `visit(text, run, next)` for each stretch of plain bytes from offset `start` on. `run`
  /// delimiters follow it, none only at the end, and then offset `next`. Stops if it returns false.
  template <typename Visitor>
  void forEach(size_t start, Visitor visit) const {
    countSize == 1 ? walk<uint8_t>(start, visit) : walk<uint16_t>(start, visit);
  }

  ByteView bytes;
  unsigned countSize;
  uint8_t delimiter = defaultDelimiter;

private:
  template <typename Count, typename Visitor>
  void walk(size_t start, Visitor visit) const;
};

/// The first `byte` in [from, end), or `end`.
inline const uint8_t *findByte(const uint8_t *from, const uint8_t *end, uint8_t byte) {
  // Most fields are short, and for those a call to memchr costs more than the search.
  constexpr uint64_t ones = 0x0101010101010101;
  if (end - from >= 8) {
    uint64_t difference = load<uint64_t>(from) ^ (ones * byte);
    if (uint64_t zeros = (difference - ones) & ~difference & (ones << 7))
      return from + std::countr_zero(zeros) / 8;
  }
  const void *found = std::memchr(from, byte, end - from);
  return found ? static_cast<const uint8_t *>(found) : end;
}

template <typename Count, typename Visitor>
void Tokens::walk(size_t start, Visitor visit) const {
  const uint8_t *begin = bytes.data(), *end = begin + bytes.size();
  const uint8_t mark = delimiter;
  for (const uint8_t *in = begin + start, *pause = in;;) {
    if (in >= pause) [[unlikely]] {
      if (in == end)
        return;
      if (in != begin + start)
        checkInterruption();
      pause = in + std::min<size_t>(end - in, stepsBetweenChecks);
    }
    ByteView text(in, *in == mark ? in : findByte(in, end, mark));
    in += text.size();
    size_t run = 0;
    if (in != end) {
      if (static_cast<size_t>(end - in) <= sizeof(Count))
        throwCorrupt(name(), "a run's count is cut off");
      run = size_t{load<Count>(in + 1)} + 1;
      in += 1 + sizeof(Count);
    }
    if (!visit(text, run, static_cast<size_t>(in - begin)))
      return;
  }
}

} // namespace fillz::codec::rle

#endif // FILLZ_LIB_CODEC_RLE_TOKENS_H
