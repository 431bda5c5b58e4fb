#ifndef FILLZ_SUPPORT_LEVELTYPE_H
#define FILLZ_SUPPORT_LEVELTYPE_H

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

namespace fillz {

/// A level type is the letter that spells it in files and in a kernel's layout strings. A format
/// needs no enumerator here: these are for programs that name the first ones.
enum class LevelType : char {
  Dense = 'd',
  Compressed = 'c',
  CompressedNonUnique = 'n',
  Singleton = 's',
  SingletonNonUnique = 'm',
  Rle = 'r',
  Lz77 = 'z',
};

/// One of a level's buffers. Its entries are unsigned integers.
struct LevelBuffer {
  /// Whether an entry has the tensor's `posWidth`, its `crdWidth`, or 64 bits.
  enum Width : uint8_t { Position, Coordinate, Word };

  std::string_view name;
  Width width;
};

struct LevelStorage;

/// All that the passes and the runtime know of a level type. Its folder in lib/Formats defines it.
struct LevelFormat {
  LevelType type;
  std::string_view name;
  std::span<const LevelBuffer> buffers;

  /// The level stores some coordinates in `crd`, and the gaps between them hold the fill.
  bool hasGaps = false;
  /// A coordinate may come several times, and a singleton level follows.
  bool isNonUnique = false;
  /// The level has no `pos`, but one entry for each entry of the level above.
  bool isSingleton = false;
  /// Several coordinates may have the same child.
  bool repeatsChildren = false;
  /// `pos` and `crd` list entries that cover the fiber, each by where it ends.
  bool storesEnds = false;
  /// An entry may cycle through any of the level's children, and some may belong to no entry.
  bool sharesChildren = false;
  /// Segments are short or slow to find, so kernels had better expand a tile of them at once.
  bool prefersTiles = false;

  const LevelStorage *storage = nullptr;

  /// Whether entry k is a run of child k, so that `crd` and the children are the list of runs.
  bool listsRuns() const { return storesEnds && !sharesChildren; }
  /// Whether the extent must fit `crdWidth`.
  bool storesCoordinates() const;
};

/// Every level type, in the order of lib/Formats/CMakeLists.txt.
std::span<const LevelFormat *const> levelFormats();

/// The format of a letter from outside, or null if that is no level type.
const LevelFormat *findFormat(LevelType type);
inline const LevelFormat &formatOf(LevelType type) { return *findFormat(type); }

/// The unique level type of this name, or null.
const LevelFormat *levelFormatNamed(std::string_view name);
/// The names that it knows, as in "dense, rle or lz77".
std::string levelNames(std::string_view lastSeparator);

/// The level type in which the compiler keeps runs of its own.
LevelType runListLevel();

// A constant expression cannot ask a format. There, these know the enumerators by their letters.
constexpr bool isAmong(LevelType type, std::string_view letters) {
  return letters.find(static_cast<char>(type)) != std::string_view::npos;
}
constexpr bool isLevelType(LevelType type) {
  return std::is_constant_evaluated() ? isAmong(type, "dcnsmrz") : findFormat(type) != nullptr;
}
constexpr bool isSingleton(LevelType type) {
  return std::is_constant_evaluated() ? isAmong(type, "sm") : formatOf(type).isSingleton;
}
constexpr bool isNonUnique(LevelType type) {
  return std::is_constant_evaluated() ? isAmong(type, "nm") : formatOf(type).isNonUnique;
}
constexpr bool isSparse(LevelType type) {
  return std::is_constant_evaluated() ? isAmong(type, "cnsm") : formatOf(type).hasGaps;
}
constexpr unsigned bufferCount(LevelType type) {
  if (std::is_constant_evaluated())
    return isAmong(type, "d") ? 0 : isAmong(type, "z") ? 5 : isSingleton(type) ? 1 : 2;
  return formatOf(type).buffers.size();
}

/// The buffers that have the same name in every level type that has them, and the two of a tensor.
enum class BufferKind : uint8_t { Pos, Crd, Source, Period, Count, Values, Fill };

constexpr BufferKind firstBuffer(LevelType type) {
  return isSingleton(type) ? BufferKind::Crd : BufferKind::Pos;
}

} // namespace fillz

#endif // FILLZ_SUPPORT_LEVELTYPE_H
