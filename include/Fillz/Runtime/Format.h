#ifndef FILLZ_RUNTIME_FORMAT_H
#define FILLZ_RUNTIME_FORMAT_H

#include "Fillz/Support/LevelType.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace fillz {

constexpr unsigned maxRank = 32;

/// Extents in the order of the dimensions.
using Shape = std::span<const int64_t>;

/// `(3, 4)`, as NumPy prints it. A negative extent is `?`.
std::string shapeString(Shape shape);

/// The product of the extents, or INT64_MAX if that overflows.
int64_t elementCount(Shape shape);

/// A level type's name, whether or not it is unique.
inline std::string_view plainName(LevelType type) { return formatOf(type).name; }

/// The levels of a tensor, their order and their widths: an encoding without its fill. It is a
/// small value that never allocates, and serves the runtime and the compiler alike. A format of
/// dense levels alone always has 64-bit widths.
class Format {
public:
  /// Rank 0.
  Format() = default;

  /// An empty `levelToDim` is the identity. Throws unless the parts make a valid encoding.
  explicit Format(std::span<const LevelType> levels, std::span<const unsigned> levelToDim = {},
                  unsigned posWidth = 64, unsigned crdWidth = 64);

  /// Row-major.
  static Format dense(size_t rank);
  /// Rows of runs, in `runListLevel()`, with the widths for `shape`.
  static Format runs(Shape shape) { return parse(plainName(runListLevel()), shape); }

  /// Reads `dense,rle,dense`, `dense,compressed@1,0` or a name such as `csr`, and chooses the
  /// widths for `shape`. `auto` depends on data, so it is an error here; see `chooseFormat`.
  static Format parse(std::string_view text, Shape shape);

  /// Reads the layout string of KernelSupport.h, and gives its bytes per value.
  static Format fromLayout(std::string_view layout, size_t &valueBytes);

  /// The same levels with widths that nothing of this shape can outgrow: coordinates of 16, 32 or
  /// 64 bits by the extents of the levels that are not dense, positions of 32 or 64 bits by the
  /// number of elements.
  Format withWidthsFor(Shape shape) const;
  Format withWidths(unsigned posWidth, unsigned crdWidth) const;

  unsigned rank() const { return levelCount; }
  LevelType level(unsigned level) const { return levelTypes[level]; }
  std::span<const LevelType> levels() const { return {levelTypes.data(), levelCount}; }
  const LevelFormat &levelFormat(unsigned level) const { return formatOf(levelTypes[level]); }
  unsigned dimension(unsigned level) const { return dimensions[level]; }
  unsigned posWidth() const { return posBytes * 8u; }
  unsigned crdWidth() const { return crdBytes * 8u; }

  /// Whether the coordinates of a level of this extent fit their width.
  bool holds(unsigned level, int64_t extent) const;

  bool hasIdentityOrder() const;
  /// Dense and row-major: in MLIR, a tensor without an encoding.
  bool isPlain() const { return isAllDense() && hasIdentityOrder(); }
  bool isAllDense() const { return levelBuffers == 0; }
  /// Whether some level has gaps, so that the tensor has a fill buffer.
  bool hasFill() const { return sparse; }

  /// How many levels have a trait, as in `count(&LevelFormat::hasGaps)`.
  unsigned count(bool LevelFormat::*trait) const;
  bool hasRepeats() const { return count(&LevelFormat::repeatsChildren) > 0; }
  /// Whether the tensor may hold values that no element has.
  bool sharesChildren() const { return count(&LevelFormat::sharesChildren) > 0; }
  /// The first of the dense levels that end the list; the rank if there are none.
  unsigned denseTail() const;
  /// The one level that is not dense, or null if there are none or several.
  const LevelFormat *onlyCompressedLevel() const;
  /// Whether all levels are dense but the last, which lists runs.
  bool isRowsOfRuns() const;
  /// Whether all levels are dense but the last, which has gaps.
  bool isRowsOfEntries() const;
  /// Whether tasks can each write a range of the first level, for the runtime to join.
  bool canBeJoined() const;

  /// The buffers are those of each level, then the values, then the fill if there is one.
  unsigned bufferCount() const { return levelBuffers + 1u + (sparse ? 1u : 0u); }
  unsigned firstBufferOf(unsigned level) const;
  unsigned bufferIndex(unsigned level, BufferKind kind) const;
  unsigned valuesIndex() const { return levelBuffers; }
  unsigned fillIndex() const { return levelBuffers + 1u; }
  /// The bytes of one entry of a buffer, given those of a value.
  size_t entryBytes(unsigned buffer, size_t valueBytes) const;

  /// The list of levels, with the order unless it is the identity. Rank 0 is `dense`.
  std::string str() const;

  /// What `fromLayout` reads.
  std::string layout(size_t valueBytes) const;

  bool operator==(const Format &) const = default;

private:
  std::array<LevelType, maxRank> levelTypes{};
  std::array<uint8_t, maxRank> dimensions{};
  uint8_t levelCount = 0;
  uint8_t levelBuffers = 0;
  uint8_t posBytes = 8;
  uint8_t crdBytes = 8;
  bool sparse = false;
};

} // namespace fillz

#endif // FILLZ_RUNTIME_FORMAT_H
