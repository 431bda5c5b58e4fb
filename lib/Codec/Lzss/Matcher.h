#ifndef FILLZ_LIB_CODEC_LZSS_MATCHER_H
#define FILLZ_LIB_CODEC_LZSS_MATCHER_H

#include "Lzss.h"

namespace fillz::codec::lzss {

/// A literal or a match: its bits in the stream, and how many input bytes it stands for.
struct Token {
  uint32_t code : 24;
  uint32_t length : 8;

  static Token literal(uint8_t byte) { return {0x100U | byte, 1}; }
  static Token match(size_t position, unsigned length) {
    uint32_t slot = position % windowSize;
    return {(slot & 0xFF) << 8 | (slot >> 8) << 4 | (length - minMatch), length};
  }
};

/// An exhaustive search that tries all 4096 ring slots at once, so no input makes it slow.
///
/// Each byte value has a 4096-bit set of the slots that hold it. The slots where "abc" starts are
/// set(a) & set(b) >> 1 & set(c) >> 2, and the search goes on until the intersection is empty. Slot
/// s is bit s / 512 of byte s % 512, which turns each shift into a load one byte further on:
///
///   byte     0    1   ...  511 |  512  513 ...
///   bit 0    0    1        511 |  512  513
///   bit 1  512  513       1023 | 1024 1025       (slots, modulo 4096)
///
/// A row goes on past byte 511, so that a load may begin at the oldest slot wherever that is.
class Matcher {
public:
  /// `text` is a window of history and then the input; positions are indices into it.
  void start(ByteView text, size_t position);

  /// Chooses tokens greedily until the position reaches `stop`; returns the end of `tokens`.
  Token *parse(size_t stop, Token *tokens);

  size_t position() const { return state.position; }

  struct State {
    ByteView text;
    size_t position = 0;
    uint8_t *rows = nullptr;
  };

private:
  Bytes rows;
  State state;
};

} // namespace fillz::codec::lzss

#endif // FILLZ_LIB_CODEC_LZSS_MATCHER_H
