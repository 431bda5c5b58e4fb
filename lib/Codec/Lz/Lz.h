#ifndef FILLZ_LIB_CODEC_LZ_LZ_H
#define FILLZ_LIB_CODEC_LZ_LZ_H

// The six-level LZ, whose levels 1 and 2 are FastLZ's but for the tag in the first byte's top bits.
// docs/codec-formats.md specifies the instructions.

#include "Fillz/Codec/Codec.h"

#include <type_traits>

namespace fillz::codec::lz {

inline constexpr size_t maxLiteralRun = 32;
inline constexpr size_t minMatch = 3;

/// The top three bits of an opcode.
inline constexpr unsigned directMatch = 6;
inline constexpr unsigned longMatch = 7;

/// An offset is a distance less 1. From level 2 this one announces 16-bit words to add to it.
inline constexpr size_t farEscape = 8191;
inline constexpr size_t wordEscape = 0xFFFF;

/// Each level adds one thing to the level before it.
template <int Level>
struct Format {
  /// Lengths of any size, and one far word.
  static constexpr bool hasFar = Level >= 2;
  static constexpr size_t maxFarWords = Level >= 4 ? noLimit : Level - 1;
  static constexpr bool hasDirect = Level >= 5;
  static constexpr bool hasDirectLong = Level >= 6;

  static constexpr unsigned firstLongKind = hasDirect ? directMatch : longMatch;
  static constexpr size_t minLongMatch = firstLongKind + 2;
};

/// Calls `function` with the level as a compile-time constant.
template <int Level = 1, typename Function>
void withLevel(int level, Function function) {
  if (level == Level)
    function(std::integral_constant<int, Level>());
  else if constexpr (Level < 6)
    withLevel<Level + 1>(level, function);
}

/// Leaves the tag bits clear. `input` is not empty.
void encodeBlock(ByteView input, int level, Bytes &output);

/// Ignores the tag bits. `input` is not empty, and `name` is for messages.
void decodeBlock(std::string_view name, ByteView input, int level, size_t limit, Bytes &output);

} // namespace fillz::codec::lz

#endif // FILLZ_LIB_CODEC_LZ_LZ_H
