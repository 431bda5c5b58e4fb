#ifndef FILLZ_SUPPORT_LEVELTYPE_H
#define FILLZ_SUPPORT_LEVELTYPE_H

#include <cstdint>

namespace fillz {

/// Each level type is the letter that spells it in a kernel's layout strings.
enum class LevelType : char {
  Dense = 'd',
  Compressed = 'c',
  CompressedNonUnique = 'n',
  Singleton = 's',
  SingletonNonUnique = 'm',
  Rle = 'r',
  Lz77 = 'z',
};

constexpr bool isSingleton(LevelType type) {
  return type == LevelType::Singleton || type == LevelType::SingletonNonUnique;
}

constexpr bool isNonUnique(LevelType type) {
  return type == LevelType::CompressedNonUnique || type == LevelType::SingletonNonUnique;
}

/// Whether the level has gaps, which hold the fill.
constexpr bool isSparse(LevelType type) {
  return type == LevelType::Compressed || isNonUnique(type) || isSingleton(type);
}

/// Whether a letter from outside is one of the enumerators.
constexpr bool isLevelType(LevelType type) {
  return type == LevelType::Dense || type == LevelType::Rle || type == LevelType::Lz77 ||
         isSparse(type);
}

/// What a buffer holds, which decides its element type.
enum class BufferKind : uint8_t { Pos, Crd, Source, Period, Count, Values, Fill };

/// A level's buffers are the `bufferCount` kinds from `firstBuffer` on.
constexpr BufferKind firstBuffer(LevelType type) {
  return isSingleton(type) ? BufferKind::Crd : BufferKind::Pos;
}

constexpr unsigned bufferCount(LevelType type) {
  if (type == LevelType::Dense)
    return 0;
  if (type == LevelType::Lz77)
    return 5;
  return isSingleton(type) ? 1 : 2;
}

} // namespace fillz

#endif // FILLZ_SUPPORT_LEVELTYPE_H
